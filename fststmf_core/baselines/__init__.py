"""The methods that tropical fits are measured against."""

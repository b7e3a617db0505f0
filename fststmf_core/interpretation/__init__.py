"""From fitted factors to samples, genes and known classes."""

"""Tables whose columns explain themselves: Xena, cBioPortal, featureCounts, R, pandas, spreadsheets."""

from fststmf_core.reading.layouts.plan import Plan
from fststmf_core.reading.structure.head import Head
from fststmf_core.reading.structure.header import Header


def describe(head: Head, header: Header) -> Plan:
    if header.has("Geneid", "Chr", "Start", "End", "Strand", "Length"):
        return Plan("featureCounts table", header, "columns", header.find("Geneid"))
    if header.has("Hugo_Symbol", "Entrez_Gene_Id"):
        return Plan("cBioPortal matrix", header, "columns", header.find("Hugo_Symbol"))
    kind = head.table.kind
    return Plan(kind[0].upper() + kind[1:], header)

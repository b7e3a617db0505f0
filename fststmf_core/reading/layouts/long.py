"""Long tables, with one line for each sample and gene: DIA-NN's main report, and tidy data."""

from fststmf_core.reading import vocabulary as words
from fststmf_core.reading.layouts.plan import Plan
from fststmf_core.reading.structure.head import Head
from fststmf_core.reading.structure.header import Header

# Each measure, the default first, and the column that names what it measures.
_REPORT_MEASURES = {
    "PG.MaxLFQ": "Protein.Group",
    "PG.Normalised": "Protein.Group",
    "PG.Quantity": "Protein.Group",
    "Genes.MaxLFQ": "Genes",
    "Genes.MaxLFQ.Unique": "Genes",
    "Precursor.Normalised": "Precursor.Id",
    "Precursor.Quantity": "Precursor.Id",
}
_VALUE = words.Words(
    r"(log2?|raw|norm|normali[sz]ed)?(values?|expr|expression|(read)?counts?|tpm|cpm|[fr]pkm|intensity|abundance)"
)


def recognise(head: Head, header: Header, measure: str | None) -> Plan | None:
    return _report(header, measure) or _tidy(head, header, measure)


def _report(header: Header, measure: str | None) -> Plan | None:
    run = header.find("Run", "File.Name", "R.FileName")
    is_diann = header.has("Protein.Group")
    owners = _REPORT_MEASURES if is_diann else {"PG.Quantity": "PG.ProteinGroups"}
    measures = {
        name: {j: ""}
        for name, owner in owners.items()
        if (j := header.find(name)) is not None and header.has(owner)
    }
    if run is None or not measures:
        return None
    plan = Plan("DIA-NN report" if is_diann else "Spectronaut report", header, "columns", sample_column=run)
    plan.choose_measure(measures, measure)
    plan.id_column = header.find(owners[str(plan.measure)])
    plan.symbol_column = header.find("Genes", "PG.Genes")
    plan.zero_is_missing = True
    plan.notes.append("All lines of the report were used: no q-value filter was added to the search's own.")
    return plan


def _tidy(head: Head, header: Header, measure: str | None) -> Plan | None:
    if len(header.names) > 30:
        return None
    columns = list(enumerate(header.names))
    sample = next((j for j, name in columns if name in words.SAMPLE_ID), None)
    gene = next((j for j, name in columns if name in words.GENE_ID or name == "variable"), None)
    if sample is None or gene is None:
        return None
    numeric = [j for j, name in columns if name and j not in (sample, gene) and head.is_numeric(j)]
    values = [j for j in numeric if header.names[j] in _VALUE]
    if not values and len(numeric) == 1 and not head.is_numeric(sample):
        values = numeric
    if not values:
        return None
    plan = Plan("Long table", header, "columns", id_column=gene, sample_column=sample)
    return plan.choose_measure({header.names[j]: {j: ""} for j in values}, measure)

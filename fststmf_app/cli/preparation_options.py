"""The flags that say how to prepare a matrix, shared by every command that fits one."""

import argparse
from dataclasses import fields, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from fststmf_app.cli.terminal import say
from fststmf_core.errors import InputError
from fststmf_core.preparation.settings import PAM50, Preparation, parse_gene_list
from fststmf_core.preparation.tissue import tcga_normals

if TYPE_CHECKING:
    from fststmf_core.dataset import Dataset

_NORMALS = "tcga-normals"
_SWITCHES = {
    "log2": "take log2(x + 1)",
    "counts_per_million": "scale each sample to a total of a million",
    "zeros_as_missing": "treat 0 as not measured",
    "merge_duplicates": "average the rows that share a gene name",
    "drop_constant": "remove genes whose values are all equal",
    "center": "subtract each gene's mean",
    "scale": "divide by each gene's standard deviation",
}


def add_preparation_arguments(parser: argparse.ArgumentParser, meta_genes: int | None = None) -> None:
    """``meta_genes`` is the command's default, if it has a fixed one."""
    group = parser.add_argument_group(
        "preparing the matrix", "What is not given is chosen to suit the data, and the reasons are printed."
    )
    merging = "merge the genes into N; 0 merges none" + (f" (default: {meta_genes})" if meta_genes else "")
    group.add_argument("--meta-genes", type=int, metavar="N", help=merging)
    for name, meaning in _SWITCHES.items():
        group.add_argument("--" + name.replace("_", "-"), action=argparse.BooleanOptionalAction, help=meaning)
    group.add_argument(
        "--max-missing", type=float, metavar="SHARE", help="remove genes missing in more than this, 0 to 1"
    )
    group.add_argument("--most-variable", type=int, metavar="N", help="keep the N most variable genes; 0 all")
    genes = group.add_mutually_exclusive_group()
    genes.add_argument(
        "--genes", metavar="NAMES", help="keep only these: names separated by commas, 'pam50', or 'all'"
    )
    genes.add_argument("--genes-file", type=Path, metavar="FILE", help="keep only the genes named in a file")
    group.add_argument(
        "--leave-out",
        dest="left_out_samples",
        action="append",
        metavar="SAMPLE",
        help=f"leave out this sample, or '{_NORMALS}'; may be repeated",
    )


def preparation_overrides(arguments: argparse.Namespace, dataset: "Dataset | None" = None) -> dict[str, Any]:
    """The fields of `Preparation` that flags set. Call it early: it refuses bad values without any data."""
    given = {field.name: getattr(arguments, field.name, None) for field in fields(Preparation)}
    given["gene_list"] = _gene_list(arguments)
    if dataset is not None and arguments.left_out_samples:
        given["left_out_samples"] = _named_samples(arguments.left_out_samples, dataset)
    overrides = {name: value for name, value in given.items() if value is not None}
    Preparation(**overrides)
    return overrides


def chosen_preparation(arguments: argparse.Namespace, dataset: "Dataset", **defaults: Any) -> Preparation:
    """The suggestion for the dataset as ``defaults`` and then the flags change it. Its reasons are said."""
    from fststmf_core.preparation.suggestion import suggest

    suggestion, reasons = suggest(dataset)
    overrides = defaults | preparation_overrides(arguments, dataset)
    for reason in reasons:
        if "meta_genes" not in overrides or "meta-genes" not in reason:
            say(f"Suggested: {reason}")
    changed = [
        name for name, new in overrides.items() if name != "meta_genes" and new != getattr(suggestion, name)
    ]
    if changed:
        say("Changed by your options: " + " ".join(_flag(name, overrides[name]) for name in changed))
    return replace(suggestion, **overrides)


def _flag(name: str, value: Any) -> str:
    flag = name.replace("_", "-")
    if name == "gene_list":
        return f"--genes ({len(value):,} names)"
    if name == "left_out_samples":
        return f"--leave-out ({len(value):,} in all)"
    if isinstance(value, bool):
        return f"--{flag}" if value else f"--no-{flag}"
    return f"--{flag} {value}"


def _named_samples(names: list[str], dataset: "Dataset") -> list[str]:
    if _NORMALS not in names or _NORMALS in dataset.values.index:
        return names
    if not (normals := tcga_normals(dataset.values.index)):
        raise InputError("No sample has the TCGA barcode of normal tissue. Name the samples to leave out.")
    return [*(name for name in names if name != _NORMALS), *normals]


def _gene_list(arguments: argparse.Namespace) -> tuple[str, ...] | None:
    text = arguments.genes
    if arguments.genes_file is not None:
        text = _read_text(arguments.genes_file)
    elif text is None:
        return None
    elif text.lower() in ("pam50", "all"):
        return PAM50 if text.lower() == "pam50" else ()
    if not (names := parse_gene_list(text)):
        raise InputError("The gene list is empty. Name at least two genes, or leave the option out.")
    return names


def _read_text(path: Path) -> str:
    from charset_normalizer import from_bytes

    try:
        data = path.read_bytes()
        return data.decode()
    except OSError as error:
        raise InputError(f"Cannot read the gene list {path} ({error.strerror}). Check the path.") from error
    except UnicodeDecodeError:
        if (guess := from_bytes(data).best()) is None:
            raise InputError(f"The gene list {path} is not text. Save it as one name a line.") from None
        return str(guess)

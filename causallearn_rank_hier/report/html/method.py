"""What was done to the data, and the paragraph of method."""

from collections.abc import Iterator

from ..document import Document

CITATION = (
    "Huang, B., Low, C., Xie, F., Glymour, C., & Zhang, K. (2022). Latent hierarchical causal "
    "structure discovery with rank constraints. Advances in Neural Information Processing Systems 35. "
    "arXiv:2210.01798."
)


def treatment(document: Document) -> Iterator[str]:
    if not (sample := document.sample):
        yield "The graph was found from a rank test alone, without data."
        return
    yield f"The analysis used {len(sample.variables):,} columns and {sample.n_rows:,} rows."
    yield from dict.fromkeys([*document.origin.notices, *document.notes[: len(sample.notes)]])


def method(document: Document) -> str:
    version, sample = f" {document.origin.version}".rstrip(), document.sample
    sentences = [
        f"We searched for latent variables and their relations with causallearn_rank_hier{version}, "
        "which builds on the rank constraints of Huang et al. (2022)."
    ]
    if sample:
        kind = (
            sample.method.replace("pearson", "Pearson")
            .replace("rank", "normal-score")
            .removesuffix(" with EM")
        )
        missing = (
            ", with missing cells handled by expectation-maximisation" if sample.method.endswith("EM") else ""
        )
        sentences.append(f"The search used {kind} correlations (N = {sample.n_rows:,}){missing}.")
    if document.model.tolerance:
        sentences.append(f"It overlooked misfit up to an RMSEA of {document.model.tolerance:g}.")
    if document.model.rivals is not None:
        sentences.append("Candidate graphs were compared by penalised likelihood.")
    if document.model.directions:
        sentences.append("Open directions were tested by third and fourth moments.")
    if document.fit:
        sentences.append("Weights are standardised maximum-likelihood estimates.")
    if document.fit and document.fit._checked_basis().errors is not None:
        sentences.append("Their errors are sandwich estimates, and chi-square is Satorra and Bentler's.")
    if document.averaged is not None:
        sentences.append(
            "The probabilities and intervals of paths and effects average over the graphs that the data "
            "and any prior knowledge allow."
        )
    sentences.append(
        "The method assumes linear relations without feedback, and that no cause outside the graph acts "
        "on two variables in it."
    )
    return " ".join(sentences)

"""The entry script and the landing page."""

import streamlit as st

from fststmf_app.page import link, open_page
from fststmf_app.widgets.guards import example_button

workspace = open_page("home")

st.title("FastSTMF Explorer", anchor=False)
st.markdown(
    "##### Find the patterns in a gene expression matrix, fill in its gaps, "
    "and see how far to trust the result."
)
st.markdown(
    "Most methods, such as non-negative matrix factorization (NMF), explain each measurement as a "
    "**sum** of a few patterns. "
    "Tropical (max-plus) factorization explains it by the **strongest** pattern alone, so every cell "
    "has one factor that wins it. Here you fit both kinds side by side and test them on cells "
    "that they never saw."
)

with st.container(horizontal=True, vertical_alignment="center"):
    example_button(workspace)
    st.caption("38 leukaemia samples from Golub et al. (1999), fitted and scored in a few seconds.")

STARTS = [
    (
        "I have data",
        "Load a download from Xena, cBioPortal, GDC or GEO, or any table, as it is. "
        "It goes to no outside service.",
        "data",
        "Load your own data",
    ),
    (
        "I want to compare methods",
        "Race the strategies of the FastSTMF paper on your data or on simulated data, and choose a rank.",
        "compare",
        "Compare strategies and ranks",
    ),
    (
        "I want to learn or teach it",
        "Edit a small max-plus product, step through the algorithm, and see where each method wins.",
        "learn",
        "See how it works",
    ),
]
for column, (title, text, page, label) in zip(st.columns(3, border=True), STARTS, strict=True):
    with column:
        st.markdown(f"**{title}**\n\n{text}")
        link(workspace, page, label)

st.markdown(
    "**What to expect.** FastSTMF stays below every measured value, so on real expression data it "
    "predicts too low. The two-sided tropical fit does not have that bias, and a linear method is often "
    "better still. The scoreboard says which is best on your data."
)
st.caption(
    "FastSTMF: Omanović, Oblak and Curk (2022), arXiv:2205.06619. This is an independent implementation."
)

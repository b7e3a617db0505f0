from fststmf_app.page import open_page

workspace = open_page("factors")

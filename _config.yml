title: flexbook
author: the flexbook developers
copyright: "2026"
only_build_toc_files: true

execute:
  execute_notebooks: "off"  # `flexbook build` runs them with papermill

bibtex_bibfiles: [chapters/references.bib]

parse:
  myst_enable_extensions: [colon_fence, dollarmath]

latex:
  use_jupyterbook_latex: false  # it would turn figure numbering back on

sphinx:
  config:
    # Jupyter Book's own list, less Thebe, which loads from another site and raises a script error.
    extensions:
      - sphinx_togglebutton
      - sphinx_copybutton
      - myst_nb
      - jupyter_book
      - sphinx_comments
      - sphinx_external_toc
      - sphinx_design
      - sphinx_book_theme
      - sphinxcontrib.bibtex
      - sphinx-mathjax-offline
      - sphinx.ext.autodoc
      - sphinx.ext.napoleon
      - sphinx.ext.viewcode
    autodoc_default_options: {exclude-members: "model_config, model_post_init"}
    autodoc_member_order: bysource
    autodoc_typehints: none
    add_module_names: false
    default_role: literal
    toc_object_entries: false
    bibtex_reference_style: author_year
    html_css_files: [book.css]
    html_static_path: [chapters/_static]
    html_theme_options:
      navbar_persistent: []  # the theme would show a second search box
    myst_heading_anchors: 3
    napoleon_use_ivar: true
    napoleon_use_param: false
    napoleon_use_rtype: false
    nb_code_prompt_hide: Hide the code
    nb_code_prompt_show: Show the code
    nb_merge_streams: true
    nitpick_ignore_regex: [["py:class", ".*"]]  # the types of dataclass fields have no pages here
    numfig: false  # figures keep their papers' numbers

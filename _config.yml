title: flexbook
author: the flexbook developers
copyright: "2026"
only_build_toc_files: true

execute:
  execute_notebooks: "off"  # `flexbook build` runs them with papermill

bibtex_bibfiles: [chapters/references.bib]

parse:
  myst_enable_extensions: [colon_fence, dollarmath]

sphinx:
  extra_extensions: [sphinx-mathjax-offline]
  config:
    bibtex_reference_style: author_year
    html_css_files: [book.css]
    html_static_path: [chapters/_static]
    html_theme_options:
      navbar_persistent: []  # the theme would show a second search box
    myst_heading_anchors: 3
    nb_code_prompt_hide: Hide the code
    nb_code_prompt_show: Show the code
    nb_merge_streams: true
    numfig: false  # figures keep their papers' numbers

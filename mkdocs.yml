site_name: linker
use_directory_urls: false
strict: true
exclude_docs: "*.py\n__pycache__/"
not_in_nav: fixtures/
hooks: [docs/site.py]
validation:
  anchors: warn
  unrecognized_links: warn
theme:
  name: readthedocs
  highlightjs: false
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [.]
          options:
            merge_init_into_class: true
            separate_signature: true
            show_signature_annotations: true
            show_source: false

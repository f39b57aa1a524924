# `mkdocs serve` shows the manual, and `mkdocs build` writes it to build/site.
site_name: Mindwire
site_dir: build/site
strict: true
use_directory_urls: false
exclude_docs: |
  *.py
  __pycache__/
validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn
theme:
  name: mkdocs
  color_mode: auto
  user_color_mode_toggle: true
  # The highlighter would be loaded from another host.
  highlightjs: false
nav:
  - Contents: index.md
  - Start:
      - install.md
      - headset.md
      - first-scenario.md
      - words.md
      - whats-new.md
  - Tasks:
      - Control a game: control.md
      - Spell with P300: p300.md
      - first-study.md
      - analyse.md
      - motor-imagery.md
      - neurofeedback.md
      - Show pictures and sounds: stimuli.md
      - Choose by flicker (SSVEP): ssvep.md
      - comparing.md
      - openvibe.md
      - troubleshooting.md
  - Reference:
      - editor.md
      - devices.md
      - formats.md
      - outputs.md
      - training.md
      - bad-signal.md
      - timing.md
      - sharing.md
      - command-line.md
      - scenarios.md
      - boxes.md
  - Measurements:
      - accuracy.md
      - speed.md
      - faults.md
  - Programming:
      - python.md
      - writing-a-box.md
      - architecture.md

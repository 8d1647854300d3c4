project:
  type: website
  output-dir: _docs

format:
  html:
    theme: cosmo
    css: styles.css
    toc: true
    toc-depth: 2
    html-math-method:
      method: katex
      url: https://cdn.jsdelivr.net/npm/katex@0.16.11/dist/

website:
  title: augsurv
  search: true
  page-navigation: true
  sidebar:
    style: floating
    collapse-level: 1
    contents:
      - index.ipynb
      - section: Trials
        contents:
          - trials/landmark_lesson.ipynb
          - trials/augmentation.ipynb
          - trials/landmark_analysis.ipynb
          - trials/landmark_rmst.ipynb
          - trials/landmark_observational.ipynb
          - trials/sample_size.ipynb
      - section: Risk by a fixed time
        contents:
          - tau_year/lesson.ipynb
          - tau_year/combination.ipynb
          - tau_year/sequential.ipynb
      - section: Prediction and accuracy
        contents:
          - prediction/lesson.ipynb
          - prediction/prognosis.ipynb
          - accuracy/lesson.ipynb
      - section: A missing biomarker
        contents:
          - missing_marker/lesson.ipynb
          - missing_marker/selection.ipynb
          - missing_marker/augmentation.ipynb
      - section: Events seen at visits
        contents:
          - interval/regression.ipynb
          - interval/lesson.ipynb
          - interval/observation.ipynb
      - section: Guides
        contents:
          - guides/own_data.ipynb
          - guides/conventions.ipynb
          - guides/from_r.qmd
          - guides/performance.qmd
          - guides/contributing.qmd
      - section: Evidence
        contents:
          - studies/index.ipynb
          - trials/landmark_evidence.ipynb
          - trials/landmark_extensions_evidence.ipynb
          - tau_year/evidence.ipynb
          - prediction/evidence.ipynb
          - missing_marker/evidence.ipynb
          - interval/evidence.ipynb
          - studies/runner.ipynb
          - trials/landmark_designs.ipynb
          - tau_year/designs.ipynb
          - prediction/designs.ipynb
          - missing_marker/designs.ipynb
          - interval/designs.ipynb
          - studies/scale.ipynb
      - section: Reference
        contents:
          - guides/reference.ipynb
          - trials/landmark_functions.ipynb
          - tau_year/functions.ipynb
          - tau_year/markers.ipynb
          - prediction/functions.ipynb
          - accuracy/functions.ipynb
          - missing_marker/functions.ipynb
          - interval/regression_functions.ipynb
          - interval/accuracy_functions.ipynb
          - reading/files.ipynb
          - datasets.ipynb
          - guides/demo.ipynb
      - section: Shared machinery
        contents:
          - reporting/results.ipynb
          - reporting/curves.ipynb
          - reading/base.ipynb
          - reading/inputs.ipynb
          - reading/formulas.ipynb
          - reading/cohort.ipynb
          - interval/register.ipynb
          - reading/delimited.ipynb
          - reading/external.ipynb
          - fitting/censoring.ipynb
          - fitting/censoring_model.ipynb
          - fitting/cox.ipynb
          - fitting/glm.ipynb
          - tau_year/imputation.ipynb
          - trials/propensity.ipynb
          - trials/smoothing.ipynb
          - fitting/roc.ipynb
          - reporting/resampling.ipynb
          - interval/newton.ipynb
          - missing_marker/fixed_point.ipynb
          - fitting/compiling.ipynb
          - reporting/plots.ipynb

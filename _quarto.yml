project:
  type: website
  output-dir: _docs

format:
  html:
    theme: cosmo
    css: styles.css
    toc: true
    toc-depth: 2
    html-math-method: katex
    grid:
      body-width: 900px
      margin-width: 200px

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
          - methods/landmark_survival.ipynb
          - methods/landmark_effect.ipynb
          - methods/landmark_curves.ipynb
          - methods/landmark_rmst.ipynb
          - methods/landmark_observational.ipynb
          - methods/landmark_sample_size.ipynb
      - section: Risk by a fixed time
        contents:
          - methods/tau_year_risk.ipynb
          - methods/tau_year_combination.ipynb
          - methods/tau_year_sequential.ipynb
      - section: Prediction and accuracy
        contents:
          - methods/landmark_prediction.ipynb
          - methods/two_step_prognosis.ipynb
          - methods/risk_accuracy.ipynb
      - section: A missing biomarker
        contents:
          - methods/missing_marker_roc.ipynb
          - methods/marker_selection.ipynb
          - methods/marker_augmentation.ipynb
      - section: Events seen at visits
        contents:
          - methods/interval_regression.ipynb
          - methods/interval_accuracy.ipynb
          - methods/interval_observation.ipynb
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
          - studies/landmark_tables.ipynb
          - studies/landmark_extensions_tables.ipynb
          - studies/tau_year_tables.ipynb
          - studies/prediction_tables.ipynb
          - studies/missing_marker_tables.ipynb
          - studies/interval_tables.ipynb
          - studies/runner.ipynb
          - studies/landmark_design.ipynb
          - studies/tau_year_design.ipynb
          - studies/prediction_design.ipynb
          - studies/missing_marker_design.ipynb
          - studies/interval_design.ipynb
          - studies/scale.ipynb
      - section: Reference
        contents:
          - api/package.ipynb
          - api/trials.ipynb
          - api/tau_year.ipynb
          - api/visits.ipynb
          - api/prediction.ipynb
          - api/accuracy.ipynb
          - api/missing_marker.ipynb
          - api/interval_regression.ipynb
          - api/interval_accuracy.ipynb
          - api/files.ipynb
          - datasets.ipynb
          - api/demo.ipynb
      - section: Shared machinery
        contents:
          - core/results.ipynb
          - core/curves.ipynb
          - core/base.ipynb
          - core/inputs.ipynb
          - core/formulas.ipynb
          - core/cohort.ipynb
          - core/register.ipynb
          - core/delimited.ipynb
          - core/external.ipynb
          - core/censoring.ipynb
          - core/censoring_model.ipynb
          - core/cox.ipynb
          - core/glm.ipynb
          - core/imputation.ipynb
          - core/propensity.ipynb
          - core/smoothing.ipynb
          - core/roc.ipynb
          - core/resampling.ipynb
          - core/newton.ipynb
          - core/fixed_point.ipynb
          - core/compiling.ipynb
          - core/plots.ipynb

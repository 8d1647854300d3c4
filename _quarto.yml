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
          - trials/adjusted_lesson.ipynb
          - trials/logrank.ipynb
          - trials/sample_size.ipynb
          - trials/landmark_lesson.ipynb
          - trials/augmentation.ipynb
          - trials/landmark_pooling.ipynb
          - trials/landmark_curves.ipynb
          - trials/landmark_rmst.ipynb
          - trials/landmark_observational.ipynb
      - section: Risk by a fixed time
        contents:
          - tau_year/lesson.ipynb
          - tau_year/sequential.ipynb
          - tau_year/competing.ipynb
          - tau_year/influence.ipynb
          - tau_year/selection.ipynb
      - section: Landmark prediction
        contents:
          - prediction/lesson.ipynb
          - prediction/prognosis.ipynb
          - prediction/validation.ipynb
          - prediction/intervals.ipynb
      - section: Validating a model
        contents:
          - accuracy/lesson.ipynb
          - accuracy/measures.ipynb
          - accuracy/concordance.ipynb
          - accuracy/calibration.ipynb
          - accuracy/intervals.ipynb
      - section: A missing biomarker
        contents:
          - missing_marker/lesson.ipynb
          - missing_marker/flexible.ipynb
          - missing_marker/checks.ipynb
          - missing_marker/selection.ipynb
      - section: Events seen at visits
        contents:
          - interval/lesson.ipynb
          - interval/published.ipynb
          - interval/regression.ipynb
          - interval/observation.ipynb
      - section: Guides
        contents:
          - guides/own_data.ipynb
          - guides/files.ipynb
          - guides/adtte.ipynb
          - guides/competing_risks.ipynb
          - guides/conventions.ipynb
          - guides/from_r.qmd
          - guides/performance.qmd
          - guides/contributing.qmd
      - section: Evidence
        contents:
          - studies/index.ipynb
          - trials/adjusted_evidence.ipynb
          - trials/adjusted_robustness_evidence.ipynb
          - trials/adjusted_tests_evidence.ipynb
          - trials/landmark_evidence.ipynb
          - trials/landmark_extensions_evidence.ipynb
          - trials/landmark_small_trials_evidence.ipynb
          - tau_year/evidence.ipynb
          - tau_year/extensions_evidence.ipynb
          - prediction/evidence.ipynb
          - prediction/fitted_rule_evidence.ipynb
          - accuracy/evidence.ipynb
          - missing_marker/evidence.ipynb
          - missing_marker/models_evidence.ipynb
          - interval/evidence.ipynb
          - interval/refitted_evidence.ipynb
          - studies/runner.ipynb
      - section: Reference
        contents:
          - guides/reference.ipynb
          - trials/adjusted_functions.ipynb
          - trials/adjusted_results.ipynb
          - trials/logrank_functions.ipynb
          - trials/landmark_functions.ipynb
          - trials/landmark_results.ipynb
          - tau_year/functions.ipynb
          - tau_year/results.ipynb
          - tau_year/markers.ipynb
          - prediction/functions.ipynb
          - prediction/results.ipynb
          - accuracy/functions.ipynb
          - accuracy/results.ipynb
          - missing_marker/functions.ipynb
          - missing_marker/results.ipynb
          - interval/accuracy_functions.ipynb
          - interval/accuracy_results.ipynb
          - interval/regression_functions.ipynb
          - interval/regression_results.ipynb
          - reading/files.ipynb
          - reporting/results.ipynb
          - reporting/curves.ipynb
          - reading/base.ipynb
          - datasets.ipynb
          - guides/demo.ipynb
      - section: Machinery
        contents:
          - section: Trials
            contents:
              - trials/adjusted_calibration.ipynb
              - trials/adjusted_dropout.ipynb
              - trials/adjusted_estimator.ipynb
              - trials/adjusted_forecasts.ipynb
              - trials/adjusted_hazards.ipynb
              - trials/adjusted_inputs.ipynb
              - trials/adjusted_notes.ipynb
              - trials/adjusted_simulated.ipynb
              - trials/efficiency_bound.ipynb
              - trials/adjusted_spells.ipynb
              - trials/arms.ipynb
              - trials/designs.ipynb
              - trials/landmark_analysis.ipynb
              - trials/landmark_designs.ipynb
              - trials/landmark_folds.ipynb
              - trials/landmark_influence.ipynb
              - trials/landmark_inputs.ipynb
              - trials/landmark_notes.ipynb
              - trials/landmark_parts.ipynb
              - trials/landmark_stages.ipynb
              - trials/landmark_stored.ipynb
              - trials/propensity.ipynb
              - trials/smoothing.ipynb
              - trials/smoothing_nodes.ipynb
              - trials/smoothing_sweep.ipynb
              - trials/smoothing_loop.ipynb
              - trials/smoothing_refits.ipynb
          - section: Risk by a fixed time
            contents:
              - tau_year/designs.ipynb
              - tau_year/estimation.ipynb
              - tau_year/imputation.ipynb
              - tau_year/inputs.ipynb
              - tau_year/notes.ipynb
              - tau_year/runs.ipynb
          - section: Landmark prediction
            contents:
              - prediction/analysis.ipynb
              - prediction/designs.ipynb
              - prediction/inputs.ipynb
              - prediction/new_subjects.ipynb
              - prediction/notes.ipynb
              - prediction/scores.ipynb
              - prediction/views.ipynb
          - section: Validating a model
            contents:
              - accuracy/designs.ipynb
              - accuracy/inputs.ipynb
              - accuracy/notes.ipynb
              - accuracy/outcomes.ipynb
              - accuracy/plots.ipynb
              - accuracy/regressions.ipynb
              - accuracy/tables.ipynb
              - accuracy/validation.ipynb
          - section: A missing biomarker
            contents:
              - missing_marker/analysis.ipynb
              - missing_marker/augmentation.ipynb
              - missing_marker/designs.ipynb
              - missing_marker/fixed_point.ipynb
              - missing_marker/flexible_fit.ipynb
              - missing_marker/inputs.ipynb
              - missing_marker/likelihood.ipynb
              - missing_marker/notes.ipynb
              - missing_marker/population.ipynb
              - missing_marker/posterior.ipynb
              - missing_marker/posterior_loops.ipynb
              - missing_marker/published.ipynb
              - missing_marker/ranks.ipynb
              - missing_marker/stored.ipynb
              - missing_marker/weighted.ipynb
          - section: Events seen at visits
            contents:
              - interval/accuracy_inputs.ipynb
              - interval/accuracy_notes.ipynb
              - interval/analysis.ipynb
              - interval/designs.ipynb
              - interval/piecewise.ipynb
              - interval/refitting.ipynb
              - interval/register.ipynb
              - interval/regression_loop.ipynb
              - interval/regression_notes.ipynb
              - interval/stored.ipynb
          - section: Reading
            contents:
              - reading/cohort.ipynb
              - reading/delimited.ipynb
              - reading/file_cells.ipynb
              - reading/file_encoding.ipynb
              - reading/file_excel.ipynb
              - reading/file_layout.ipynb
              - reading/file_r.ipynb
              - reading/file_source.ipynb
              - reading/file_statistical.ipynb
              - reading/formulas.ipynb
              - reading/inputs.ipynb
              - reading/lifelines_models.ipynb
              - reading/messages.ipynb
              - reading/models.ipynb
              - reading/sksurv_models.ipynb
              - reading/status.ipynb
              - reading/strays.ipynb
              - reading/terms.ipynb
              - reading/times.ipynb
          - section: Fitting
            contents:
              - fitting/censoring.ipynb
              - fitting/censoring_model.ipynb
              - fitting/positivity.ipynb
              - fitting/compiling.ipynb
              - fitting/cox.ipynb
              - fitting/cox_influence.ipynb
              - fitting/cox_refits.ipynb
              - fitting/glm.ipynb
              - fitting/glm_refits.ipynb
              - fitting/memory.ipynb
              - fitting/newton.ipynb
              - fitting/pivoting.ipynb
              - fitting/roc.ipynb
              - fitting/sums.ipynb
              - fitting/weights.ipynb
          - section: Reporting
            contents:
              - reporting/design.ipynb
              - reporting/plots.ipynb
              - reporting/resampling.ipynb
              - reporting/stored.ipynb
              - studies/scale.ipynb

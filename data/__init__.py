"""The example data sets, shipped as ``augsurv.data``. See README.md here for their licences."""

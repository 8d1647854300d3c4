"""The example data, shipped as ``augsurv.data``. README.md gives their licences."""

"""The parts that the readers of WFRT/verif's text and NetCDF files share."""

"""The paper's experiments, figures and workflow machinery.

The workflow's scripts and the `phasecoupling` command use this package. The library never does,
and none of its names is public.
"""

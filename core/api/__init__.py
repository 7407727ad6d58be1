"""The one door into the engine: `Study`, `Region` and `Place`, and the results that they give.

Pages, commands, downloads and `import firetail` all ask these objects. `study.py`, `region.py` and `place.py` define
them, and each subject's methods are in a module of their own. Nothing is imported here, so that `--help` and the first
page do not wait for the engine.
"""

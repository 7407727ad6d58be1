"""What `import firetail` offers. It is a promise to users: add to it, and never rename or take away.

These modules reach the engine as `api.name`, which loads on first use, so that the import takes no time.
"""

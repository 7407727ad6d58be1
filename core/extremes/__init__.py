"""The mathematics: arrays in, frozen dataclasses out, no I/O."""

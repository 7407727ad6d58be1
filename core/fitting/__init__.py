"""From daily values to fits: blocks, tasks, executors and the pipeline."""

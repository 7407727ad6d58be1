"""The season ahead, and what drives one season to differ from another."""

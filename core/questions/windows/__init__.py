"""The paper's questions: which places go together in a window, and how risk has changed."""

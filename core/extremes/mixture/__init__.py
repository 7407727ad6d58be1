"""The paper's model: a mixture of Hüsler-Reiss trees, and the risk that it gives."""

"""Samplers written from the rules of each model. They import nothing from the exact side."""

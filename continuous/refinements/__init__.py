"""Corrections to the paper's formulas for uneven demand, outlines and whole vehicles."""

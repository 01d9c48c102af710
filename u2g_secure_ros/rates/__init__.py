"""Closed-form rates, sampled rates and the check."""

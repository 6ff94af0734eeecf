"""Explore, Plan and Debug: each arranges plots and panels for one kind of user."""

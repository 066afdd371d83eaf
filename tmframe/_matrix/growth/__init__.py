"""Strips and cylinders of infinite length: growth rates, series and generating functions."""

"""Declares the options of the functions that route, checks them, and turns them into trips and routers."""

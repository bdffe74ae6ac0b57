"""Upper bounds on the limit of many copies, by complex interpolation on one."""

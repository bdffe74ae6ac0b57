"""Programs in spaces whose blocks are rational in some scaling, as plain programs."""

"""An islanded base with diesel, PV and plug-in vehicles."""

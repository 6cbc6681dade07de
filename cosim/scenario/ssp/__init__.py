"""SSP 1.0 and 2.0: `reading` makes a scenario of a system, and `writing` the reverse."""

SSD = "http://ssp-standard.org/SSP1/SystemStructureDescription"
SSC = "http://ssp-standard.org/SSP1/SystemStructureCommon"
SSV = "http://ssp-standard.org/SSP1/SystemStructureParameterValues"
ANNOTATION = "org.gridcosim"  # the type of our annotations
NAMESPACE = "urn:gridcosim:ssp"

"""Modelica to FMU. `build` runs the stages, each of which is one module:

frontend -> lowering -> sorting -> program -> codegen and description -> compiler
"""

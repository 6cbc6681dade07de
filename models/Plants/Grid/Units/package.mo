within Plants.Grid;
package Units "The named units of a side file. Each has a connector with its data and signals, and a model."
end Units;

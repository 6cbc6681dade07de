within Plants;
package Electrical "Connectors, and the parts that join a plant to its grid"
end Electrical;

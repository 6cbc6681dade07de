within Plants;
package Grid "AC networks in RMS phasors"
end Grid;

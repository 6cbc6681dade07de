within Plants;
package Thermal "Plants that burn fuel"
end Thermal;

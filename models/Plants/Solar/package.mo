within Plants;
package Solar "Photovoltaics"
end Solar;

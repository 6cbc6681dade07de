within Plants;
package Storage "Battery storage"
end Storage;

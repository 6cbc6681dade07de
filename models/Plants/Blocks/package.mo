within Plants;
package Blocks "Control blocks"
end Blocks;

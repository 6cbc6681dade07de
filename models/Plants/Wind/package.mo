within Plants;
package Wind "Wind turbines with doubly fed induction generators"
end Wind;

within Plants.Grid;
package Energy "Named units on one bus with no dynamics, for runs of months. Droops share out what the set points leave."
  constant Types.PerUnit least_droop = 1e-6 "Stands for an isochronous unit";
end Energy;

within Plants;
package Sites "Whole sites on one bus, for studies of energy over days and years"
  /* Each balances its bus inside one model, and meters its energies as states. So a store that
     fills in the middle of a long step leaves no error in the balance. */
end Sites;

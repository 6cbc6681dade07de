within Plants.Electrical;
function givenOr "A parameter's value if it was given, and otherwise the one that follows from the plant's size"
  /* An FMU cannot offer a parameter that is bound to others. So one that both follows and can be
     set has the default -1. It is not 0, since 0 is a valid limit or resistance. */
  input Real given;
  input Real following;
  output Real value;
algorithm
  value := if given < 0 then following else given;
end givenOr;

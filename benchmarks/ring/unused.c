/* The FMI functions that importers look for, and that the lag has no work for. */
#define NOTHING(name) __attribute__((visibility("default"))) int fmi2##name(void) { return 0; }
#define REFUSED(name) __attribute__((visibility("default"))) int fmi2##name(void) { return 3; }

NOTHING(SetDebugLogging) NOTHING(SetupExperiment) NOTHING(EnterInitializationMode)
NOTHING(ExitInitializationMode) NOTHING(Terminate) NOTHING(Reset) NOTHING(GetInteger) NOTHING(GetBoolean)
NOTHING(GetString) NOTHING(SetInteger) NOTHING(SetBoolean) NOTHING(SetString)

REFUSED(GetFMUstate) REFUSED(SetFMUstate) REFUSED(FreeFMUstate) REFUSED(SerializedFMUstateSize)
REFUSED(SerializeFMUstate) REFUSED(DeSerializeFMUstate) REFUSED(GetDirectionalDerivative)
REFUSED(SetRealInputDerivatives) REFUSED(GetRealOutputDerivatives) REFUSED(CancelStep) REFUSED(GetStatus)
REFUSED(GetRealStatus) REFUSED(GetIntegerStatus) REFUSED(GetBooleanStatus) REFUSED(GetStringStatus)

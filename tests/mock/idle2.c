/* The rest of mock2.c's functions, apart from the header so that they need no arguments. */
#define ANSWER(name, status) __attribute__((visibility("default"))) int fmi2##name(void) { return status; }
#define OK(name) ANSWER(name, 0)
#define ERROR(name) ANSWER(name, 3)

OK(SetDebugLogging) OK(SetupExperiment) OK(Terminate) OK(Reset) OK(SetBoolean) OK(EnterEventMode)
OK(EnterContinuousTimeMode)
ERROR(GetDirectionalDerivative) ERROR(SetRealInputDerivatives) ERROR(GetRealOutputDerivatives)
ERROR(CancelStep) ERROR(GetStatus) ERROR(GetIntegerStatus) ERROR(GetStringStatus)

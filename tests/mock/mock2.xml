<?xml version="1.0" encoding="UTF-8"?>
<fmiModelDescription fmiVersion="2.0" modelName="mock" guid="{mock}" generationTool="tests" numberOfEventIndicators="2">
  <ModelExchange modelIdentifier="mock" canGetAndSetFMUstate="true" canSerializeFMUstate="true"/>
  <CoSimulation modelIdentifier="mock" canHandleVariableCommunicationStepSize="true" canGetAndSetFMUstate="true" canSerializeFMUstate="true"/>
  <TypeDefinitions>
    <SimpleType name="Mode"><Enumeration><Item name="idle" value="1"/><Item name="busy" value="5"/></Enumeration></SimpleType>
    <SimpleType name="Habit"><Enumeration>
      <Item name="behaves" value="0"/><Item name="turns_nan" value="1"/><Item name="discards" value="2"/>
      <Item name="ends" value="3"/><Item name="crashes" value="4"/><Item name="hangs" value="5"/>
      <Item name="wanders" value="6"/><Item name="fails" value="7"/><Item name="warns" value="8"/>
      <Item name="dawdles" value="9"/><Item name="prints" value="10"/>
    </Enumeration></SimpleType>
  </TypeDefinitions>
  <DefaultExperiment stopTime="2" stepSize="0.5"/>
  <ModelVariables>
    <ScalarVariable name="u" valueReference="0" causality="input"><Real start="0"/></ScalarVariable>
    <ScalarVariable name="y" valueReference="1" causality="output" initial="exact"><Real start="0"/></ScalarVariable>
    <ScalarVariable name="der(y)" valueReference="6"><Real derivative="2"/></ScalarVariable>
    <ScalarVariable name="resource" valueReference="4" causality="output"><Real/></ScalarVariable>
    <ScalarVariable name="steps" valueReference="3" causality="output" variability="discrete"><Integer/></ScalarVariable>
    <ScalarVariable name="over" valueReference="0" causality="output" variability="discrete"><Boolean/></ScalarVariable>
    <ScalarVariable name="mode_out" valueReference="2" causality="output" variability="discrete"><Enumeration declaredType="Mode"/></ScalarVariable>
    <ScalarVariable name="text_out" valueReference="1" causality="output" variability="discrete"><String/></ScalarVariable>
    <ScalarVariable name="mode_in" valueReference="1" causality="input" variability="discrete"><Enumeration declaredType="Mode" start="1"/></ScalarVariable>
    <ScalarVariable name="text_in" valueReference="0" causality="input" variability="discrete"><String start=""/></ScalarVariable>
    <ScalarVariable name="gain" valueReference="2" causality="parameter" variability="fixed"><Real start="1"/></ScalarVariable>
    <ScalarVariable name="when" valueReference="3" causality="parameter" variability="fixed"><Real start="0"/></ScalarVariable>
    <ScalarVariable name="longest_step" valueReference="5" causality="parameter" variability="fixed"><Real start="0"/></ScalarVariable>
    <ScalarVariable name="habit" valueReference="0" causality="parameter" variability="fixed"><Enumeration declaredType="Habit" start="0"/></ScalarVariable>
    <ScalarVariable name="live_states" valueReference="4" variability="discrete"><Integer/></ScalarVariable>
  </ModelVariables>
  <ModelStructure>
    <Outputs>
      <Unknown index="2" dependencies=""/><Unknown index="4" dependencies=""/><Unknown index="5" dependencies=""/>
      <Unknown index="6" dependencies="1"/><Unknown index="7" dependencies=""/><Unknown index="8" dependencies=""/>
    </Outputs>
    <Derivatives><Unknown index="3"/></Derivatives>
    <InitialUnknowns>
      <Unknown index="3"/><Unknown index="4"/><Unknown index="5"/><Unknown index="6"/><Unknown index="7"/><Unknown index="8"/>
    </InitialUnknowns>
  </ModelStructure>
</fmiModelDescription>

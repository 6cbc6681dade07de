<?xml version="1.0" encoding="UTF-8"?>
<fmiModelDescription fmiVersion="3.0" modelName="mock" instantiationToken="mock">
  <ModelExchange modelIdentifier="mock" canGetAndSetFMUState="true" canSerializeFMUState="true"/>
  <CoSimulation modelIdentifier="mock" canGetAndSetFMUState="true" canSerializeFMUState="true"
                canHandleVariableCommunicationStepSize="true" hasEventMode="true" mightReturnEarlyFromDoStep="true"/>
  <ModelVariables>
    <Float64 name="y" valueReference="4" causality="output" initial="exact" start="0"><Alias name="level"/></Float64>
    <UInt64 name="n" valueReference="1" causality="structuralParameter" variability="fixed" start="2" max="8"/>
    <Float64 name="u" valueReference="2" causality="input" start="0 0"><Dimension valueReference="1"/></Float64>
    <Float64 name="doubled" valueReference="3" causality="output"><Dimension valueReference="1"/></Float64>
    <Float64 name="period" valueReference="6" causality="parameter" variability="fixed" start="1e9"/>
    <Float64 name="stop_at" valueReference="9" causality="parameter" variability="fixed" start="1e9"/>
    <Int32 name="events" valueReference="7" causality="output"/>
    <Int32 name="early_returns" valueReference="10" causality="output"/>
    <Float32 name="Float32_in" valueReference="20" causality="input" variability="discrete" start="0"/>
    <Float32 name="Float32_out" valueReference="40" causality="output" variability="discrete"/>
    <Int8 name="Int8_in" valueReference="21" causality="input" variability="discrete" start="0"/>
    <Int8 name="Int8_out" valueReference="41" causality="output" variability="discrete"/>
    <UInt8 name="UInt8_in" valueReference="22" causality="input" variability="discrete" start="0"/>
    <UInt8 name="UInt8_out" valueReference="42" causality="output" variability="discrete"/>
    <Int16 name="Int16_in" valueReference="23" causality="input" variability="discrete" start="0"/>
    <Int16 name="Int16_out" valueReference="43" causality="output" variability="discrete"/>
    <UInt16 name="UInt16_in" valueReference="24" causality="input" variability="discrete" start="0"/>
    <UInt16 name="UInt16_out" valueReference="44" causality="output" variability="discrete"/>
    <Int32 name="Int32_in" valueReference="25" causality="input" variability="discrete" start="0"/>
    <Int32 name="Int32_out" valueReference="45" causality="output" variability="discrete"/>
    <UInt32 name="UInt32_in" valueReference="26" causality="input" variability="discrete" start="0"/>
    <UInt32 name="UInt32_out" valueReference="46" causality="output" variability="discrete"/>
    <Int64 name="Int64_in" valueReference="27" causality="input" variability="discrete" start="0"/>
    <Int64 name="Int64_out" valueReference="47" causality="output" variability="discrete"/>
    <UInt64 name="UInt64_in" valueReference="28" causality="input" variability="discrete" start="0"/>
    <UInt64 name="UInt64_out" valueReference="48" causality="output" variability="discrete"/>
    <Boolean name="Boolean_in" valueReference="29" causality="input" variability="discrete" start="0"/>
    <Boolean name="Boolean_out" valueReference="49" causality="output" variability="discrete"/>
    <String name="text_in" valueReference="30" causality="input"><Start value=""/></String>
    <String name="text" valueReference="50"/>
  </ModelVariables>
  <ModelStructure>
    <Output valueReference="4" dependencies=""/>
    <Output valueReference="3" dependencies="2"/>
  </ModelStructure>
</fmiModelDescription>

%% Decodes a Write-Replace request with the code that Erlang's ASN.1 compiler makes of our modules.
%% erl -run baseline main FILE TIMES prints nanoseconds for each decoding.
-module(baseline).
-export([main/1]).

main([File, Text]) ->
    {ok, Pdu} = file:read_file(File),
    Times = list_to_integer(Text),
    repeat(Pdu, Times div 10 + 1),
    {Microseconds, ok} = timer:tc(fun() -> repeat(Pdu, Times) end),
    io:format("~.1f~n", [Microseconds * 1000 / Times]),
    halt().

repeat(_, 0) -> ok;
repeat(Pdu, Times) ->
    {ok, {initiatingMessage, {_, 36, _, Body}}} = 'AP-Common':decode('AP-PDU', Pdu),
    {ok, {_, Ies}} = 'AP-Common':decode('Message', Body),
    [{ok, _} = ie(Id, Value) || {_, Id, _, Value} <- Ies],
    repeat(Pdu, Times - 1).

ie(111, Value) -> 'AP-Common':decode('MessageIdentifier', Value);
ie(112, Value) -> 'AP-Common':decode('SerialNumber', Value);
ie(113, Value) -> 'S1AP':decode('WarningAreaList', Value);
ie(114, Value) -> 'S1AP':decode('RepetitionPeriod', Value);
ie(115, Value) -> 'AP-Common':decode('NumberOfBroadcasts', Value);
ie(118, Value) -> 'AP-Common':decode('DataCodingScheme', Value);
ie(119, Value) -> 'AP-Common':decode('WarningMessageContents', Value);
ie(142, Value) -> 'AP-Common':decode('Indicator', Value).

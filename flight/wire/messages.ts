/** The messages of proto/ as objects. Protobuf leaves out zero values, so nearly every field may be absent. */

export const PATH = 1;
export const CMD = 2;

export interface FlightDescriptor {
  type?: number;
  cmd?: Uint8Array;
  path?: readonly string[];
}

export interface FlightInfo {
  schema?: Uint8Array;
  flightDescriptor?: FlightDescriptor;
  endpoint?: {
    ticket?: { ticket?: Uint8Array };
    location?: { uri?: string }[];
    expirationTime?: { seconds?: number };
  }[];
  totalRecords?: number;
  totalBytes?: number;
  ordered?: boolean;
}

export interface FlightData {
  flightDescriptor?: FlightDescriptor;
  dataHeader?: Uint8Array;
  appMetadata?: Uint8Array;
  dataBody?: Uint8Array;
}

type SessionOptions = Record<string, { stringValue?: string; boolValue?: boolean } | null>;
type Nothing = Record<string, never>;

export interface FlightMessages {
  Empty: Nothing;
  Criteria: { expression?: Uint8Array };
  FlightDescriptor: FlightDescriptor;
  FlightInfo: FlightInfo;
  PollInfo: { info?: FlightInfo; progress?: number };
  SchemaResult: { schema?: Uint8Array };
  Ticket: { ticket?: Uint8Array };
  FlightData: FlightData;
  PutResult: { appMetadata?: Uint8Array };
  Action: { type?: string; body?: Uint8Array };
  Result: { body?: Uint8Array };
  ActionType: { type?: string; description?: string };
  CancelFlightInfoRequest: { info?: FlightInfo };
  CancelFlightInfoResult: { status?: number };
  SetSessionOptionsRequest: { sessionOptions?: SessionOptions };
  SetSessionOptionsResult: { errors?: Record<string, { value?: number }> };
  GetSessionOptionsResult: { sessionOptions?: SessionOptions };
  CloseSessionResult: { status?: number };
  'grpc.health.v1.HealthCheckRequest': { service?: string };
  'grpc.health.v1.HealthCheckResponse': { status?: number };
}

interface Statement {
  query?: string;
  transactionId?: Uint8Array;
}

interface Prepared {
  preparedStatementHandle?: Uint8Array;
}

/** The numbers of the two enums in an ingest command. */
export const IF_MISSING = { create: 1, fail: 2 } as const;
export const IF_EXISTS = { fail: 1, append: 2, replace: 3 } as const;

export interface SqlMessages {
  CommandStatementQuery: Statement;
  CommandStatementUpdate: Statement;
  CommandPreparedStatementQuery: Prepared;
  CommandPreparedStatementUpdate: Prepared;
  CommandStatementIngest: {
    tableDefinitionOptions?: { ifNotExist?: number; ifExists?: number };
    table?: string;
    schema?: string;
    catalog?: string;
    temporary?: boolean;
    transactionId?: Uint8Array;
    options?: Record<string, string>;
  };
  DoPutUpdateResult: { recordCount?: number };
  DoPutPreparedStatementResult: Prepared;
  ActionCreatePreparedStatementRequest: Statement;
  ActionCreatePreparedStatementResult: Prepared & {
    datasetSchema?: Uint8Array;
    parameterSchema?: Uint8Array;
    isUpdate?: boolean;
  };
  ActionClosePreparedStatementRequest: Prepared;
  ActionCancelQueryRequest: { info?: Uint8Array };
  ActionCancelQueryResult: { result?: number };
  CommandGetCatalogs: Nothing;
  CommandGetTableTypes: Nothing;
  CommandGetSqlInfo: { info?: number[] };
  CommandGetXdbcTypeInfo: { dataType?: number };
  CommandGetDbSchemas: { catalog?: string; dbSchemaFilterPattern?: string };
  CommandGetTables: SqlMessages['CommandGetDbSchemas'] & {
    tableNameFilterPattern?: string;
    tableTypes?: string[];
    includeSchema?: boolean;
  };
  CommandGetPrimaryKeys: { catalog?: string; dbSchema?: string; table?: string };
  CommandGetImportedKeys: Nothing;
  CommandGetExportedKeys: Nothing;
  CommandGetCrossReference: Nothing;
}

export type Messages = FlightMessages & SqlMessages;

export type Command = {
  [Name in keyof SqlMessages]: { readonly name: Name; readonly body: SqlMessages[Name] };
}[keyof SqlMessages];

/** The base of every error that lagwise throws. `code` is stable; the message is for people. */
export class LagwiseError extends Error {
  readonly code: string;

  constructor(code: string, message: string, options?: ErrorOptions) {
    super(message, options);
    this.name = new.target.name;
    this.code = code;
  }
}

/** The data or the options cannot be used. The message says what was found, where, and what to do. */
export class InputError extends LagwiseError {}

/** The run's signal fired. `cause` is the signal's reason. */
export class AbortError extends LagwiseError {
  constructor(reason?: unknown) {
    super("ABORTED", "The job was aborted.", { cause: reason });
  }
}

/** A doubt about a result that is still usable. */
export interface Warning {
  code: string;
  message: string;
}

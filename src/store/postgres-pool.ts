import pg from 'pg';
import { ConnectionLost } from './backend.js';

/** With a `name`, a statement is prepared once for each connection, where the connection allows that. */
export type Query = <Result extends object>(statement: {
  name?: string;
  text: string;
  values?: unknown[];
}) => Promise<Result[]>;

const STATEMENT_TIMEOUT = 8000;
// The client waits longer than the server does. So a write that timed out was cancelled, and cannot commit later.
const GRACE = 2000;

const { BYTEA, INT8 } = pg.types.builtins;
const types = new pg.TypeOverrides();
types.setTypeParser(INT8, Number);
types.setTypeParser(BYTEA, (hex: string) => Buffer.from(hex.slice(2), 'hex').toString());

export const isDuplicate = (error: unknown): boolean => error instanceof pg.DatabaseError && error.code === '23505';

/** A duplicate, a deadlock, or a value that does not fit: nothing was stored, and only one of the writes may be at fault. */
export const isRefusedWhole = (error: unknown): boolean =>
  error instanceof pg.DatabaseError && /^(22|23|40P01|54)/.test(error.code ?? '');

/** The driver's plain errors are the socket's. Of the server's, these say that it is going down or is not up yet. */
function markIfLost(error: NodeJS.ErrnoException): never {
  const isLost = error instanceof pg.DatabaseError ? /^(08|57P)/.test(error.code ?? '') : !(error instanceof TypeError);
  throw isLost ? new ConnectionLost(error.message || error.code, { cause: error }) : error;
}

const ask = async <Result extends object>(client: pg.PoolClient, statement: string | pg.QueryConfig) =>
  (await client.query<Result>(statement).catch(markIfLost)).rows;

// Every statement looks rows up by key, so one plan suits all values, and must outlast the growth of a small table.
const PLANNING = [
  'plan_cache_mode = force_generic_plan',
  ...['enable_seqscan', 'enable_bitmapscan', 'enable_hashjoin', 'enable_mergejoin', 'jit'].map(
    (name) => `${name} = off`,
  ),
];

/** Takes `statement_timeout` out of the URL: `pg` would send it as a startup parameter, which PgBouncer refuses. */
function readUrl(url: string): { connectionString: string; timeout: number } {
  if (/^[^/]+\/\/([^/?]*@)?[^/?@]*,[^/?@]*(\/|\?|$)/.test(url))
    throw new Error('the URL lists several hosts, and pg takes one; give a name that follows the primary');
  const [address = '', ...query] = url.split('?');
  const parameters = query.join('?').split('&').filter(Boolean);
  const isTimeout = (parameter: string) => parameter.startsWith('statement_timeout=');
  const given = parameters.findLast(isTimeout)?.split('=')[1] ?? String(STATEMENT_TIMEOUT);
  if (!/^\d{1,9}$/.test(given)) throw new Error('statement_timeout must be a whole number of milliseconds');
  const others = parameters.filter((parameter) => !isTimeout(parameter));
  return { connectionString: others.length > 0 ? `${address}?${others.join('&')}` : address, timeout: Number(given) };
}

/** Lends connections on which the server enforces the time limit, whether it is reached directly or through a pooler. */
export class PostgresPool {
  readonly #pool: pg.Pool;
  readonly #timeout: number;
  readonly #direct = new WeakMap<pg.PoolClient, boolean>();

  constructor(url: string) {
    const { connectionString, timeout } = readUrl(url);
    this.#timeout = timeout;
    this.#pool = new pg.Pool({
      connectionString,
      types,
      keepAlive: true,
      // A server that froze never answers a goodbye, and a command that is done must still end.
      allowExitOnIdle: true,
      fallback_application_name: 'crcc-idp',
      connectionTimeoutMillis: Math.max(timeout, STATEMENT_TIMEOUT) + GRACE,
      query_timeout: timeout && timeout + GRACE,
    });
    // A broken connection is dropped if it is idle, and otherwise fails its query, which is where it is reported.
    const ignore = () => undefined;
    this.#pool.on('error', ignore).on('connect', (client) => client.on('error', ignore));
  }

  query: Query = (statement) => this.#lend(false, (query) => query(statement));

  /** Commits unless `work` rejects or resolves to false. */
  transaction<Result>(work: (query: Query) => Promise<Result>): Promise<Result> {
    return this.#lend(true, work);
  }

  /** The rows of one query, a few at a time, at whatever pace the caller takes them. */
  async *stream<Result extends object>(text: string): AsyncGenerator<Result[]> {
    const client = await this.#pool.connect().catch(markIfLost);
    try {
      await ask(
        client,
        `BEGIN READ ONLY; SET LOCAL statement_timeout = ${this.#timeout};
        SET LOCAL idle_in_transaction_session_timeout = 0; DECLARE everything CURSOR FOR ${text}`,
      );
      for (let rows; (rows = await ask<Result>(client, 'FETCH 500 FROM everything')).length > 0;) yield rows;
    } finally {
      client.release(true);
    }
  }

  end(): Promise<void> {
    return this.#pool.end();
  }

  /** The second limit frees the locks of a node that froze or was cut off inside a transaction. */
  #limits(scope: 'SESSION' | 'LOCAL'): string {
    const limits = ['statement_timeout', 'idle_in_transaction_session_timeout'].map(
      (limit) => `${limit} = ${this.#timeout}`,
    );
    return [...limits, ...PLANNING].map((setting) => `SET ${scope} ${setting}`).join('; ');
  }

  /**
   * A pooler may give each transaction another server connection, so settings and prepared statements do not last.
   * It shows itself by greeting the client with a process id of its own making.
   */
  async #isDirect(client: pg.PoolClient): Promise<boolean> {
    let direct = this.#direct.get(client);
    if (direct === undefined) {
      const rows = await ask<{ pid: number }>(client, 'SELECT pg_backend_pid() AS pid');
      direct = rows[0]?.pid === (client as { processID?: number }).processID;
      if (direct) await ask(client, this.#limits('SESSION'));
      this.#direct.set(client, direct);
    }
    return direct;
  }

  async #lend<Result>(severalStatements: boolean, work: (query: Query) => Promise<Result>): Promise<Result> {
    const client = await this.#pool.connect().catch(markIfLost);
    let [inTransaction, reusable] = [false, false];
    try {
      const direct = await this.#isDirect(client);
      inTransaction = severalStatements || !direct;
      if (inTransaction) await ask(client, direct ? 'BEGIN' : `BEGIN; ${this.#limits('LOCAL')}`);
      const result = await work(({ name, ...statement }) => ask(client, { ...statement, ...(direct && { name }) }));
      if (inTransaction) await ask(client, result === false ? 'ROLLBACK' : 'COMMIT');
      reusable = true;
      return result;
    } catch (error) {
      // After any other error the connection is closed. If its server was demoted, the next one finds the new primary.
      if (isDuplicate(error)) reusable = !inTransaction || (await client.query('ROLLBACK').then(Boolean, () => false));
      throw error;
    } finally {
      client.release(!reusable);
    }
  }
}

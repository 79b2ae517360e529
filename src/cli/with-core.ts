import { userInfo } from 'node:os';
import { commandActor, type Actor } from '../audit/actor.js';
import type { Core } from '../core.js';
import { openCore } from '../server/open-core.js';
import { readSettings, type Settings } from '../server/settings.js';
import { ConnectionLost } from '../store/backend.js';
import { formats } from '../store/open.js';
import { CommandFailure, isExpected } from './output.js';

function systemUser(): string {
  try {
    return userInfo().username;
  } catch {
    // A container may run under an id that has no name.
    return `uid ${process.getuid?.()}`;
  }
}

const DEFAULT_POOL_SIZE = 4;

// Any other command on a mistyped folder would make an empty store there, and report on that.
const CREATES_STORE = /^(init|apply|import)/;

/** An outage must not read as a failed check. Where the error does not tell, an open store is asked. */
export async function blame(command: string, error: unknown, core?: Core): Promise<never> {
  const lost = ({ message, code }: NodeJS.ErrnoException): never => {
    throw new CommandFailure(`${command} did not finish: the database stopped answering (${message || code})`);
  };
  if (error instanceof ConnectionLost) lost(error);
  if (!isExpected(error)) await core?.store.get(formats, 'format').catch(lost);
  throw error;
}

/** Opens the store for one command. Its audit records name the command and the system user who ran it. */
export async function withCore(
  command: string,
  work: (core: Core, actor: Actor) => Promise<void>,
  settings: Settings = readSettings(process.env),
): Promise<void> {
  const core = await openCore(settings, { create: CREATES_STORE.test(command) }).catch((error: unknown) =>
    blame(command, error),
  );
  try {
    const hasher = core.hasher.onEveryCore(Math.max(1, Number(process.env.UV_THREADPOOL_SIZE) || DEFAULT_POOL_SIZE));
    await work({ ...core, hasher }, commandActor(`${command} (${systemUser()})`));
  } catch (error) {
    await blame(command, error, core);
  } finally {
    await core.store.backend.close();
  }
}

import { Refusal } from '../kernel/refusal.js';
import { text } from '../kernel/text.js';
import { reviseAccount } from '../provisioning/accounts.js';
import { detailOf } from './errors.js';
import { stepsOf } from './patch-steps.js';
import type { Method, Update } from './resources.js';
import { USER } from './schema.js';
import { fieldOf, isFields, readOne, type Fields } from './values.js';

// A directory sends a deactivation with whatever else has changed, and sends the same again if it is refused. So this
// one part of a refused call is carried out, or a mistyped field would let a leaver keep their access.

/** An operation with no path, as one for each attribute, so that a bad one hides no other. */
function split(operation: unknown): unknown[] {
  const [op, path, value] = ['op', 'path', 'value'].map((name) => fieldOf(operation, name));
  if (path || !isFields(value)) return [operation];
  return Object.entries(value).map(([name, inner]) => ({ op, path: name, value: inner }));
}

function activeIn(operation: unknown): unknown[] {
  try {
    return stepsOf(USER.root, { Operations: [operation] })
      .filter(({ op, attribute }) => op !== 'remove' && attribute.name === 'active')
      .map(({ attribute, value }) => readOne(attribute, value));
  } catch (error) {
    if (error instanceof Refusal) return [];
    throw error;
  }
}

/** Whether the last readable word on `active` is false. */
function deactivates(method: Method, body: Fields): boolean {
  const operations =
    method === 'PUT'
      ? [{ op: 'replace', path: 'active', value: fieldOf(body, 'active') }]
      : [fieldOf(body, 'Operations')].flat().flatMap(split);
  return operations.flatMap(activeIn).at(-1) === false;
}

/** The call is still refused, so that the directory shows what is wrong with the rest and sends it again. */
export async function keepDeactivation(
  { core, actor, id, body }: Update,
  method: Method,
  error: unknown,
): Promise<never> {
  if (!(error instanceof Refusal) || !deactivates(method, body)) throw error;
  await reviseAccount(core, actor, id, (current) => ({
    ...current,
    active: false,
    sent: JSON.stringify({ ...(JSON.parse(current.sent) as Fields), active: false }),
  }));
  const { es, en } = detailOf(error);
  throw new Refusal(
    error.kind,
    error.code,
    text(
      `La cuenta quedó desactivada, y lo demás se rechazó. ${es}`,
      `The account is deactivated, and the rest was refused. ${en}`,
    ),
    { retryAfterSeconds: error.retryAfterSeconds },
  );
}

import { actorOf } from '../../dist/audit/actor.js';
import { Refusal } from '../../dist/kernel/refusal.js';
import { rejection } from './system.js';

/** Someone new, with the `actor` that operations take for them. */
export async function newActor(world, fields) {
  const person = await world.newPerson(fields);
  return Object.assign(person, { actor: actorOf(await world.principal(person.username), {}) });
}

/** Why an operation was refused: the fields at fault, or else the refusal's code. */
export async function refusalOf(promise) {
  const error = await rejection(promise);
  if (!(error instanceof Refusal)) throw error;
  return error.issues.map(({ path }) => path).join() || error.code;
}

/** How many of some racing operations went through. */
export const successes = async (promises) =>
  (await Promise.allSettled(promises)).filter(({ status }) => status === 'fulfilled').length;

import { z } from 'zod';
import type { Actor } from '../audit/actor.js';
import { audit } from '../audit/record.js';
import type { Core } from '../core.js';
import { parseInput } from '../kernel/input.js';
import { invalidField } from '../kernel/refusal.js';
import { text } from '../kernel/text.js';
import { daysBetween, type Day } from '../rules/calendar.js';
import type { WayIn } from '../rules/policy.js';
import type { Collection } from '../store/collection.js';
import { hasHouseScope, requireClearingHouse, requireWithin } from './authority.js';
import { day } from './fields.js';
import { today } from './lookup.js';

const sessionDates: Collection<{ id: 'current'; day: Day }> = { name: 'session_date' };

const isNear = (core: Core, date: Day) =>
  Math.abs(daysBetween(today(core), date)) <= core.policy.sessionDate.maxDaysAway;

/** A date that the clearing system stopped updating gives way to today, so it cannot keep old keys alive. */
async function sessionDate(core: Core): Promise<Day> {
  const set = await core.store.get(sessionDates, 'current');
  return set && isNear(core, set.day) ? set.day : today(core);
}

/** The day that a key's age is counted to: the session date for a terminal (article 1.2.5.7.3.b), and today otherwise. */
export const keyDay = async (core: Core, wayIn: WayIn): Promise<Day> =>
  wayIn === 'terminal' ? sessionDate(core) : today(core);

const SCOPE = 'session-date:write';

export async function readSessionDate(core: Core, actor: Actor): Promise<{ date: Day; today: Day }> {
  if (!hasHouseScope(actor, SCOPE)) requireWithin(actor, actor.entity ?? '');
  return { date: await sessionDate(core), today: today(core) };
}

export const sessionDateInput = z.strictObject({ date: day.nullable().describe('null follows the calendar again.') });

export async function setSessionDate(core: Core, actor: Actor, input: unknown) {
  if (!hasHouseScope(actor, SCOPE)) requireClearingHouse(actor);
  const { date } = parseInput(sessionDateInput, input);
  if (date !== null && !isNear(core, date)) {
    const { maxDaysAway: days } = core.policy.sessionDate;
    throw invalidField(
      'date',
      text(`Debe estar a ${days} días de hoy o menos.`, `It must be at most ${days} days from today.`),
    );
  }
  await core.store.change(sessionDates, 'current', (current) => ({
    ...(date === null ? { remove: true } : { save: { id: 'current' as const, day: date } }),
    with: [audit(core, actor, { kind: 'session_date.set', before: { date: current?.day }, after: { date } })],
    result: undefined,
  }));
  return readSessionDate(core, actor);
}

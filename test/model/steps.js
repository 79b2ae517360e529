import fc from 'fast-check';

export const HEADCOUNT = 2;
const DAY = 24 * 60;

// Most steps fall on one person and one browser, so that they build on each other.
const who = fc.constantFrom(0, 0, 0, 0, 1);
const browser = fc.constantFrom(0, 0, 0, 1);
const step = (name, fields) => fc.record({ name: fc.constant(name), ...fields }, { noNullPrototype: true });
const wait = (...minutes) => step('wait', { minutes: fc.constantFrom(...minutes) });
const repeated = (one, ...counts) =>
  fc.tuple(one, fc.constantFrom(...counts)).map(([value, count]) => Array(count).fill(value));

const signIn = step('signIn', { who, browser });
const use = fc.oneof(step('refresh', { who, browser }), step('singleSignOn', { who, browser }));
const recover = step('recover', { who });
const setState = (...states) => step('setState', { who, state: fc.constantFrom(...states) });
const setStatus = (...statuses) => step('setStatus', { status: fc.constantFrom(...statuses) });
const probe = fc.oneof(use, signIn, recover);

// Single steps seldom line up by chance on a limit, so some come in short runs that approach one.
const moves = [
  [5, signIn],
  [5, use],
  [3, recover],
  [3, step('changePassword', { who, browser, knowsCurrent: fc.boolean() })],
  [4, fc.tuple(repeated(step('wrongPassword', { who }), 1, 2, 2, 3), probe)],
  [2, repeated(step('wrongCodes', { who, count: fc.constantFrom(1, 2, 3, 3, 3) }), 1, 3, 4)],
  [3, fc.tuple(wait(1, 15, 29, 30), use)],
  [2, fc.tuple(wait(DAY, 25 * DAY, 29 * DAY, 30 * DAY), signIn)],
  [1, fc.tuple(recover, wait(29 * DAY), signIn, wait(20), use)],
  [2, fc.tuple(setState('blocked'), probe, setState('active'), use)],
  [2, fc.tuple(setStatus('S'), probe, setStatus('A'), use)],
  [1, fc.tuple(setState('active', 'blocked', 'cancelled'), signIn)],
  [1, fc.tuple(setStatus('A', 'S', 'B'), signIn)],
];

/** When a run starts, and its steps. Ten minutes before midnight in Bogotá, a short wait changes the day. */
export const scenario = fc.record({
  start: fc.constantFrom('2026-03-10T10:00:00-05:00', '2026-03-10T23:50:00-05:00'),
  steps: fc
    .array(fc.oneof(...moves.map(([weight, arbitrary]) => ({ weight, arbitrary }))), { maxLength: 16, size: 'max' })
    .map((chosen) => chosen.flat(2)),
});

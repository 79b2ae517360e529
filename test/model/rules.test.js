import { expect } from 'chai';
import fc from 'fast-check';
import { useWorld } from '../support/world.js';
import { administration, Driver } from './driver.js';
import { Model } from './model.js';
import { HEADCOUNT, scenario } from './steps.js';

// The default seed is one whose few runs reach every state below. Another seed needs a few hundred runs to do so.
const RUNS = Number(process.env.MODEL_RUNS ?? 14);
const SEED = Number(process.env.MODEL_SEED ?? 1063);

// Shrinking takes minutes, so it happens only when a seed is given.
const settings = { unbiased: true, includeErrorInReport: true, endOnFailure: process.env.MODEL_SEED === undefined };

// Each run takes one of a server's 999 member codes, and shrinking a failure needs many more.
const RUNS_PER_SERVER = 100;

const MUST_REACH = [
  'first change',
  'voluntary change',
  'change of an expired key',
  'key_lapsed',
  'locked by wrongPasswords',
  'locked by wrongCodes',
  'right password while locked',
  'recovery from a lock',
  'recovery refused',
  'blocked',
  'cancelled',
  'entity_suspended',
  'entity_excluded',
  'sign-in used',
  ...['timed out', 'key expired', 'key replaced', 'locked', 'blocked', 'entity out'].map(
    (end) => `sign-in ended: ${end}`,
  ),
];

// Neither the limit for one address nor a new signing key is part of the model.
const policy = { limits: { failedSignInsPerMinute: 10_000 }, signingKeys: { rotationDays: 3650 } };

describe('the server against a model of the rules', () => {
  const reached = new Set();

  for (let done = 0; done < RUNS; done += RUNS_PER_SERVER) {
    const seed = SEED + done;
    const numRuns = Math.min(RUNS_PER_SERVER, RUNS - done);

    describe(`with seed ${seed}`, () => {
      const world = useWorld({ policy });
      let members = 1;

      async function agree({ start, steps }) {
        world.clock.set(start);
        const model = new Model(world.clock.now(), HEADCOUNT);
        const driver = await Driver.open(world, `M${String(++members).padStart(3, '0')}`, HEADCOUNT);
        for (const [index, step] of steps.entries()) {
          const seen = await driver[step.name](step);
          expect(seen, `step ${index}, ${JSON.stringify(step)}`).to.equal(model[step.name](step));
        }
        for (const state of model.reached) reached.add(state);
      }

      it(`agrees at every step of ${numRuns} random sequences`, async () => {
        await world.apply({ applications: [administration] });
        await fc.assert(fc.asyncProperty(scenario, agree), { ...settings, seed, numRuns });
      }).timeout(600_000);
    });
  }

  describe('over all runs', () => {
    it('reached every state that matters', () => expect(MUST_REACH.filter((state) => !reached.has(state))).to.eql([]));
  });
});

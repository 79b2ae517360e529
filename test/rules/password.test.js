import { expect } from 'chai';
import fc from 'fast-check';
import { addDays, dayOf } from '../../dist/rules/calendar.js';
import { credentialState, expiresSoon, newCredential } from '../../dist/rules/credential.js';
import { brokenRules, generatePassword } from '../../dist/rules/password.js';
import { loadPolicy } from '../../dist/server/policy-file.js';

const { portal, terminal } = loadPolicy();
const broken = (password, policy) => brokenRules(password, policy.password).map(({ id }) => id);

describe('the composition of a key', () => {
  const cases = [
    ['CAmara26', [], ['special']],
    ['CAm26x#$', [], []],
    ['ÑÁndu12!?', [], ['length']],
    ['ÑÁnd12!?'.normalize('NFD'), [], []],
    ['Camara2026', ['uppercase'], ['length', 'uppercase', 'special']],
    ['AB1#$%&*', ['alphanumeric'], ['alphanumeric']],
    ['CAmar26', ['length'], ['length', 'special']],
    ['CAm26 #$', [], ['whitespace']],
    ['CAm26😀😀', ['length'], ['length']],
    [`AB${'c'.repeat(126)}`, [], ['length', 'special']],
    [`AB${'c'.repeat(127)}`, ['length'], ['length', 'special']],
  ];
  for (const [password, atPortal, atTerminal] of cases) {
    it(`${password.slice(0, 12)} (${password.length}) breaks [${atPortal}] at the Portal and [${atTerminal}] at a terminal`, () => {
      expect([broken(password, portal), broken(password, terminal)]).to.deep.equal([atPortal, atTerminal]);
    });
  }

  it('generates keys that meet the policy, and the stricter reading of 2 + 4 + 2', () => {
    const property = fc.property(fc.constantFrom(portal, terminal), fc.infiniteStream(fc.nat()), (policy, numbers) => {
      const key = generatePassword(policy.password, (limit) => numbers.next().value % limit);
      expect(broken(key, policy)).to.deep.equal([]);
      expect(key.match(/[A-Z]/g)).to.have.length.of.at.least(2);
      expect(key.match(/[a-z\d]/g)).to.have.length.of.at.least(4);
      expect(key.match(/[^A-Za-z\d]/g)).to.have.length.of.at.least(2);
    });
    fc.assert(property, { seed: 1257 });
  });
});

describe('the life of a key', () => {
  const setOn = '2026-02-10';
  const stateAfter = (days, assigned = false) =>
    credentialState(newCredential('', setOn, assigned), portal, addDays(setOn, days));

  it('works through D+29 and warns in its last 5 days', () => {
    expect([stateAfter(29), stateAfter(30)]).to.deep.equal(['valid', 'expired']);
    const warned = [24, 25, 29, 30].map((days) =>
      expiresSoon(newCredential('', setOn, false), portal, addDays(setOn, days)),
    );
    expect(warned).to.deep.equal([false, true, true, false]);
  });

  it('lapses if it was assigned and not used in 30 days', () => {
    expect([stateAfter(29, true), stateAfter(30, true)]).to.deep.equal(['assigned', 'lapsed']);
  });

  it('counts days as the time zone database does for Bogotá', () => {
    const reference = new Intl.DateTimeFormat('en-CA', { timeZone: 'America/Bogota' });
    const instants = fc.date({ min: new Date('2000-01-01'), max: new Date('2099-01-01'), noInvalidDate: true });
    fc.assert(
      fc.property(instants, (date) => dayOf(date.getTime()) === reference.format(date)),
      { seed: 1257 },
    );
  });
});

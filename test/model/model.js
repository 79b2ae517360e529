// The Portal's access rules for one entity, with the default policy. It shares no code with the product.

const MINUTE = 60_000;
const DAY = 24 * 60 * MINUTE;
const KEY_DAYS = 30;

// Bogotá is at UTC−5 all year.
const dayOf = (instant) => Math.floor((instant - 5 * 60 * MINUTE) / DAY);

/** Each public method takes one step and returns what the person or the administrator must see. */
export class Model {
  status = 'A';
  /** Why steps were refused or diverted, so that a test can tell which rules it reached. */
  reached = new Set();

  constructor(now, headcount) {
    this.now = now;
    this.people = Array.from({ length: headcount }, () => ({
      state: 'active',
      key: this.#newKey(true),
      browsers: [],
      recoveries: [],
    }));
  }

  wait({ minutes }) {
    this.now += minutes * MINUTE;
  }

  signIn({ who, browser }) {
    const person = this.people[who];
    const refusal = this.#rightPassword(person);
    if (refusal) return refusal;
    const mustChange = person.key.assigned || this.#isOld(person.key);
    if (mustChange) {
      this.reached.add(person.key.assigned ? 'first change' : 'change of an expired key');
      this.#replaceKey(person);
    }
    person.key.wrongCodes = 0;
    person.browsers[browser] = { since: this.now, lastUsed: this.now };
    return mustChange ? 'tokens after a change' : 'tokens';
  }

  wrongPassword({ who }) {
    this.#miss(this.people[who], 'wrongPasswords', 3);
    return 'invalid_credentials';
  }

  /** The right password, then up to `count` wrong codes. Returns the form that follows each. */
  wrongCodes({ who, count }) {
    const person = this.people[who];
    const refusal = this.#rightPassword(person);
    if (refusal) return refusal;
    const forms = [];
    while (forms.length < count && forms.at(-1) !== 'password') {
      this.#miss(person, 'wrongCodes', 10);
      forms.push(person.key.locked || forms.length === 2 ? 'password' : 'code');
    }
    return forms.join();
  }

  recover({ who }) {
    const person = this.people[who];
    person.recoveries = person.recoveries.filter((at) => this.now - at < 60 * MINUTE);
    if (person.recoveries.length === 5) return 'too many requests';
    person.recoveries.push(this.now);
    const obstacle = this.#obstacle(person);
    this.reached.add(obstacle ? 'recovery refused' : person.key.locked ? 'recovery from a lock' : 'recovery');
    if (obstacle) return 'no link';
    this.#replaceKey(person);
    return 'changed';
  }

  changePassword({ who, browser, knowsCurrent }) {
    const person = this.people[who];
    if (!this.#use(person, browser)) return 'signed out';
    if (!knowsCurrent) {
      this.#miss(person, 'wrongPasswords', 3);
      return person.key.locked ? 'signed out' : 'refused';
    }
    this.reached.add('voluntary change');
    this.#replaceKey(person, person.browsers[browser]);
    return 'changed';
  }

  singleSignOn({ who, browser }) {
    return this.#use(this.people[who], browser) ? 'tokens' : 'login_required';
  }

  refresh({ who, browser }) {
    if (!this.people[who].browsers[browser]) return 'nothing to refresh';
    return this.#use(this.people[who], browser) ? 'tokens' : 'invalid_grant';
  }

  /** Returns the person's state afterwards. */
  setState({ who, state }) {
    const person = this.people[who];
    if (person.state !== 'cancelled' && this.status !== 'B') person.state = state;
    if (person.state !== 'active') this.#signOut(person, person.state);
    return person.state;
  }

  /** Returns the entity's status afterwards. */
  setStatus({ status }) {
    if (this.status !== 'B') this.status = status;
    if (this.status !== 'A') for (const person of this.people) this.#signOut(person, 'entity out');
    return this.status;
  }

  #newKey(assigned) {
    return { assigned, setOn: dayOf(this.now), wrongPasswords: 0, wrongCodes: 0, locked: false };
  }

  #isOld(key) {
    return dayOf(this.now) - key.setOn >= KEY_DAYS;
  }

  #replaceKey(person, spared) {
    person.key = this.#newKey(false);
    this.#signOut(person, 'key replaced', spared);
  }

  #signOut(person, cause, spared) {
    for (const signIn of person.browsers) if (signIn && signIn !== spared) signIn.endedBy ??= cause;
  }

  #miss(person, counter, limit) {
    if (person.key.locked || ++person.key[counter] < limit) return;
    person.key.locked = true;
    this.reached.add(`locked by ${counter}`);
    this.#signOut(person, 'locked');
  }

  #obstacle({ state, key }) {
    if (state !== 'active') return state;
    if (this.status !== 'A') return this.status === 'S' ? 'entity_suspended' : 'entity_excluded';
    return key.assigned && this.#isOld(key) ? 'key_lapsed' : undefined;
  }

  #rightPassword(person) {
    if (person.key.locked) {
      this.reached.add('right password while locked');
      return 'invalid_credentials';
    }
    person.key.wrongPasswords = 0;
    const obstacle = this.#obstacle(person);
    if (obstacle) this.reached.add(obstacle);
    return obstacle;
  }

  #endOf(signIn, key) {
    if (signIn.endedBy) return signIn.endedBy;
    if (this.now - signIn.lastUsed >= 30 * MINUTE) return 'timed out';
    if (this.now - signIn.since >= 12 * 60 * MINUTE) return 'too long';
    return this.#isOld(key) ? 'key expired' : undefined;
  }

  #use(person, browser) {
    const signIn = person.browsers[browser];
    if (!signIn) return false;
    const end = this.#endOf(signIn, person.key);
    this.reached.add(end ? `sign-in ended: ${end}` : 'sign-in used');
    if (!end) signIn.lastUsed = this.now;
    return !end;
  }
}

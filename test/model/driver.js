import { ADMIN_API, apiWith } from '../support/admin-api.js';
import { applicationOf, member } from '../support/directory.js';

const WRONG = 'EQuivocada1';
const twice = (password) => ({ password, confirmation: password });
const unexpected = (page) => `${page.status} ${page.text}`;

export const administration = applicationOf.machine('administration', {
  entity: 'CRCC',
  apis: [{ resource: ADMIN_API, scopes: ['admin'] }],
});

/** Takes the model's steps against the real server, over HTTP, and returns what it saw in the model's words. */
export class Driver {
  #passwords = 0;

  static async open(world, entity, headcount) {
    await world.apply({ entities: [member(entity)] });
    const people = [];
    while (people.length < headcount) people.push({ ...(await world.newPerson({ entity })), browsers: [] });
    return Object.assign(new Driver(), { world, entity, people });
  }

  wait({ minutes }) {
    this.world.clock.advance({ minutes });
  }

  async signIn({ who, browser }) {
    const person = this.people[who];
    const agent = this.world.agent();
    const { page: form, redeem } = await this.world.apps.portal.open(agent);
    let page = await form.submit({ username: person.username, password: person.password });
    if (page.step !== 'code') return page.notice;
    page = await page.submit({ code: this.world.mail.lastCode(person.email) });
    const mustChange = page.step === 'change';
    if (mustChange) page = await page.submit(twice((person.password = this.#newPassword())));
    person.browsers[browser] = { agent, tokens: await redeem(page) };
    return this.#tokens(person, person.browsers[browser].tokens) + (mustChange ? ' after a change' : '');
  }

  async wrongPassword({ who }) {
    return (await this.world.tryPassword({ ...this.people[who], password: WRONG })).notice;
  }

  async wrongCodes({ who, count }) {
    const person = this.people[who];
    let page = await this.world.tryPassword(person);
    if (page.step !== 'code') return page.notice;
    const code = this.world.mail.lastCode(person.email) === '000000' ? '000001' : '000000';
    const forms = [];
    while (forms.length < count && page.step === 'code') {
      page = await page.submit({ code });
      forms.push(page.step);
    }
    return forms.join();
  }

  async recover({ who }) {
    const { world } = this;
    const person = this.people[who];
    const earlier = world.mail.lastLink(person.email);
    const reply = await (await world.agent().get('/forgot-password')).submit({ username: person.username });
    if (reply.status === 429) return 'too many requests';
    await world.settle();
    const link = world.mail.lastLink(person.email);
    if (link === earlier) return 'no link';
    const page = await (await world.agent().get(link)).submit(twice((person.password = this.#newPassword())));
    return page.title === 'Su contraseña cambió' ? 'changed' : unexpected(page);
  }

  async changePassword({ who, browser, knowsCurrent }) {
    const person = this.people[who];
    const form = await this.#agent(person, browser).get('/account/password');
    if (form.step === 'password') return 'signed out';
    const password = this.#newPassword();
    const page = await form.submit({ currentPassword: knowsCurrent ? person.password : WRONG, ...twice(password) });
    if (page.step === 'password') return 'signed out';
    if (page.title !== 'Mi cuenta') return page.notice === 'invalid_input' ? 'refused' : unexpected(page);
    person.password = password;
    return 'changed';
  }

  async singleSignOn({ who, browser }) {
    const person = this.people[who];
    const { page, redeem } = await this.world.apps.reports.open(this.#agent(person, browser), { prompt: 'none' });
    return page.location.searchParams.get('error') ?? this.#tokens(person, await redeem(page));
  }

  async refresh({ who, browser }) {
    const person = this.people[who];
    const held = person.browsers[browser];
    if (!held) return 'nothing to refresh';
    return this.world.apps.portal.refresh(held.tokens).then(
      (tokens) => this.#tokens(person, (held.tokens = tokens)),
      (error) => error.error ?? Promise.reject(error),
    );
  }

  async setState({ who, state }) {
    const [action, body] = {
      active: ['unblock'],
      blocked: ['block', {}],
      cancelled: ['cancel', { ground: 'security' }],
    }[state];
    return (await this.#administer(`/users/${this.people[who].username}`, action, body)).state;
  }

  async setStatus({ status }) {
    const action = { A: 'reinstate', S: 'suspend', B: 'exclude' }[status];
    return (await this.#administer(`/entities/${this.entity}`, action, {})).status;
  }

  async #administer(path, action, body) {
    const api = apiWith(this.world, (await this.world.apps.administration.ownToken()).access_token);
    await api(`POST ${path}/${action}`, body);
    return (await api(`GET ${path}`)).body;
  }

  #agent(person, browser) {
    return person.browsers[browser]?.agent ?? this.world.agent();
  }

  #tokens(person, tokens) {
    const holder = tokens.claims().preferred_username;
    return holder === person.username ? 'tokens' : `tokens of ${holder}`;
  }

  #newPassword() {
    return `NUeva-${++this.#passwords}-clave`;
  }
}

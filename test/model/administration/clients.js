import { createHash } from 'node:crypto';
import { scimWith } from '../../scim/support.js';
import { ADMIN_API, apiWith } from '../../support/admin-api.js';
import { viaGateway } from '../../support/terminals.js';
import { connectionOf, CONNECTIONS, directory, PROFILES, SENT } from './cast.js';
import { entityOfLogin, isTerminal } from './ledger.js';

/** Holds every key, secret, browser and token that the replies gave, and finds out what each still opens. */
export class Clients {
  /** By login, oldest first: the keys that have not been found wrong. */
  #keys = new Map();
  #untried = new Set();
  #signIns = new Map();
  #secrets = new Map();
  #ownTokens = new Map();
  #chosen = 0;
  /** By userName or group name: its id in the entity's own directory. */
  #scimIds = new Map();

  constructor(world) {
    this.world = world;
  }

  keep({ keys = {}, secrets = {} }) {
    for (const [login, key] of Object.entries(keys)) {
      this.#keys.set(login, [...(this.#keys.get(login) ?? []), key]);
      this.#untried.add(login);
    }
    for (const [id, secret] of Object.entries(secrets))
      this.#secrets.set(id, [secret, ...(this.#secrets.get(id) ?? [])]);
  }

  /** Whether a login or an application has something to present, even if it has stopped working. */
  canAct = (name) => this.#signIns.has(name) || this.#ownTokens.has(name);

  /** Each directory sends its first users, by an address that no later user has. M001's has a group for each profile. */
  async connectDirectories() {
    const scim = {};
    for (const [id, entity] of Object.entries(CONNECTIONS))
      scim[entity] = scimWith(this.world, await this.ownToken(id));
    const sent = directory.users.filter(({ documentNumber }) => SENT[documentNumber]);
    for (const { entity, email } of sent) this.#scimIds.set(email, (await scim[entity].user({ userName: email })).id);
    const api = apiWith(this.world, await this.ownToken('auditor'));
    for (const name of Object.keys(PROFILES)) {
      const members = sent
        .filter(({ documentNumber }) => SENT[documentNumber].includes(name))
        .map(({ email }) => ({ value: this.#scimIds.get(email) }));
      const { id } = await scim.M001.group({ displayName: name, members });
      this.#scimIds.set(name, id);
      const mapping = await api(`PUT /entities/M001/scim/groups/${id}/profiles`, { profiles: [name] });
      if (mapping.status !== 200) throw new Error(`Mapping ${name} answered ${mapping.status} ${mapping.text}`);
    }
  }

  /** The ids of a step's account and group. An account is looked up by its userName, since a reply may have been lost. */
  async scimIdsOf({ login, account, group }) {
    if (account && !this.#scimIds.has(account)) {
      const connection = connectionOf(entityOfLogin(login));
      const { body } = await scimWith(this.world, await this.ownToken(connection)).find(`userName eq "${account}"`);
      for (const { id } of body.Resources ?? []) this.#scimIds.set(account, id);
    }
    return { account: this.#scimIds.get(account), group: this.#scimIds.get(group) };
  }

  browserOf(login) {
    return this.#signIns.get(login).agent;
  }

  /** A token for the admin API. Someone who can get no new one presents their last. */
  async adminToken({ login, through = 'tool', application }) {
    if (application) return this.#ownTokens.get(application);
    const signIn = this.#signIns.get(login);
    if (signIn.agent && !signIn.admin[through]) {
      const { page, redeem } = await this.world.apps[through].open(signIn.agent, { scope: 'openid admin' });
      if (page.location?.searchParams.has('code')) signIn.admin[through] = (await redeem(page)).access_token;
    }
    return signIn.admin[through];
  }

  /** What a code opens now: its `claims`, if any, and whether its earlier sign-in lived on. */
  async probe(login, email, isCancelled) {
    const held = this.#signIns.get(login);
    const kept = held && !held.hasEnded ? await this.#claims(login, held) : undefined;
    if (held && !kept) held.hasEnded = true;
    if (kept && !this.#untried.has(login)) return { claims: kept, survived: true };
    this.#untried.delete(login);

    const [right, opened] = [[], []];
    for (const key of this.#keys.get(login) ?? []) {
      const tried = await (isTerminal(login) ? this.#connect(login, key) : this.#signIn(login, key, email));
      if (tried) right.push(tried.key);
      if (tried?.tokens) opened.push(tried);
    }
    // Nothing brings a cancelled code back, so its key is given up once it has been refused.
    this.#keys.set(login, isCancelled && opened.length === 0 ? [] : right);
    const signIn = opened.at(-1);
    if (!signIn) return { claims: kept, survived: Boolean(kept) };
    this.#signIns.set(login, signIn);
    const tokenId = createHash('sha256').update(signIn.tokens.access_token).digest('base64url');
    return { claims: await this.#claims(login, signIn), survived: Boolean(kept), rightKeys: right.length, tokenId };
  }

  /** The entities whose users an application's own token lists, or nothing if it gets no token. */
  async probeApplication(id) {
    if (!this.#secrets.has(id)) return { isUntested: true };
    let reach = this.#ownTokens.has(id) ? await this.reachOf(this.#ownTokens.get(id)) : undefined;
    if (reach?.length) return { reach };
    const token = await this.ownToken(id);
    if (token) this.#ownTokens.set(id, token);
    if (token) reach = await this.reachOf(token);
    return { reach };
  }

  async reachOf(token) {
    const { status, body } = await apiWith(this.world, token)('GET /entities');
    return status === 401 ? undefined : (body.items ?? []).map(({ code }) => code);
  }

  async ownToken(id) {
    for (const secret of this.#secrets.get(id)) {
      const reply = await fetch(`${this.world.issuer}/token`, {
        method: 'POST',
        headers: { authorization: `Basic ${btoa(`${id}:${encodeURIComponent(secret)}`)}` },
        body: new URLSearchParams({ grant_type: 'client_credentials', resource: ADMIN_API }),
      });
      const { access_token: token } = await reply.json();
      if (token) return token;
    }
  }

  /** "Olvidé la contraseña". Resolves to the new key, if a link came. */
  async recover(login, email) {
    const { world } = this;
    const earlier = world.mail.lastLink(email);
    await (await world.agent().get('/forgot-password')).submit({ username: login });
    await world.settle();
    const link = world.mail.lastLink(email);
    if (link === earlier) return undefined;
    const password = this.#newKey();
    await (await world.agent().get(link)).submit({ password, confirmation: password });
    return password;
  }

  async #claims(login, { tokens }) {
    if (isTerminal(login)) {
      const claims = await this.world.apps.gateway.introspect(tokens.access_token);
      return claims.active ? claims : undefined;
    }
    return this.world.apps.portal
      .userinfo(tokens)
      .catch((error) => (error.status === 401 ? undefined : Promise.reject(error)));
  }

  // Both ways in resolve to nothing for a wrong key, and to no `tokens` for a right one that is stopped.

  async #signIn(login, key, email) {
    const agent = this.world.agent();
    const { page: form, redeem } = await this.world.apps.portal.open(agent);
    let page = await form.submit({ username: login, password: key });
    if (page.step !== 'code') return page.notice === 'invalid_credentials' ? undefined : { key };
    page = await page.submit({ code: this.world.mail.lastCode(email) });
    const password = page.step === 'change' ? this.#newKey() : key;
    if (password !== key) page = await page.submit({ password, confirmation: password });
    return { key: password, agent, tokens: await redeem(page), admin: {} };
  }

  async #connect(login, key) {
    const [entity, code] = login.split('-');
    const connect = (extra) =>
      viaGateway(this.world, { entity, code, password: key }, { scope: 'openid roles admin', ...extra });
    let [tokens, password] = [await connect(), key];
    if (tokens === 'key_change_required') tokens = await connect({ new_password: (password = this.#newKey()) });
    if (tokens === 'invalid_grant') return undefined;
    if (tokens === 'access_denied') return { key };
    if (!tokens.access_token) throw new Error(`${login} was answered ${tokens}`);
    return { key: password, tokens, admin: { tool: tokens.access_token } };
  }

  #newKey() {
    return `AB#$${String(++this.#chosen).padStart(4, '0')}`;
  }
}

import { isDeepStrictEqual } from 'node:util';
import Provider, { errors, type Adapter, type AdapterPayload, type KoaContextWithOIDC } from 'oidc-provider';
import { authorizeMachine } from '../access/gate.js';
import type { Core } from '../core.js';
import { findApplication } from '../records/built-in.js';
import { epochSeconds, HOUR } from '../kernel/clock.js';
import { merged } from '../kernel/merged.js';
import { DuplicateKey } from '../store/backend.js';
import { newRow } from '../store/collection.js';
import { asUserinfoToken, findJwt } from './access-tokens.js';
import { clientMetadata } from './clients.js';
import { destroyGrant, findGrant } from './grants.js';
import { providerRecords, recordId, spend, toRecord, type ProviderRecord } from './records.js';
import { successorInGrace } from './refresh-grace.js';
import { applicationOf, readerOf, stateOf } from './request-state.js';
import { settleRefreshScope } from './scopes.js';
import type { TokenKeys } from './token-keys.js';

function currentRequest(): KoaContextWithOIDC {
  if (!Provider.ctx) throw new Error('this model is used only within a request to the provider');
  return Provider.ctx;
}

/** The sign-in pages use sessions too, outside any request to the provider. */
const readerIfAny = (core: Core): Core => (Provider.ctx ? readerOf(core, Provider.ctx) : core);

const payloadOf = ({ payload }: ProviderRecord, id: string, spent = false): AdapterPayload =>
  merged(payload, { jti: id, consumed: spent ? epochSeconds(Date.now()) : undefined });

class StoredModel implements Adapter {
  constructor(
    protected readonly core: Core,
    protected readonly model: string,
  ) {}

  async upsert(id: string, payload: AdapterPayload, seconds?: number): Promise<void> {
    await this.core.store.insert(providerRecords, toRecord(this.core, this.model, id, payload, seconds));
  }

  async find(id: string): Promise<AdapterPayload | undefined> {
    const record = await this.record(id);
    return record && payloadOf(record, id, record.spent);
  }

  async consume(id: string): Promise<void> {
    if (!(await spend(this.core, this.model, id)).first) throw new errors.InvalidRequestUri('it was already used');
  }

  async destroy(id: string): Promise<void> {
    await spend(this.core, this.model, id);
  }

  /** Tokens need no deleting: each use finds their grant gone. */
  revokeByGrantId = (): Promise<void> => Promise.resolve();

  findByUid = (): Promise<undefined> => Promise.resolve(undefined);

  findByUserCode = (): Promise<undefined> => Promise.resolve(undefined);

  protected async record(id: string, { store } = this.core): Promise<ProviderRecord | undefined> {
    const record = await store.get(providerRecords, recordId(this.model, id));
    return record && record.until > this.core.clock.now() ? record : undefined;
  }
}

/** Authorization codes and refresh tokens. */
class SingleUseTokens extends StoredModel {
  override upsert(id: string, payload: AdapterPayload, seconds?: number): Promise<void> {
    const [ctx, record] = [currentRequest(), toRecord(this.core, this.model, id, payload, seconds)];
    stateOf(ctx).issued.push(newRow(providerRecords, record));
    readerOf(this.core, ctx).store.noteLeads(providerRecords, record);
    return Promise.resolve();
  }

  protected override record = (id: string) => super.record(id, readerIfAny(this.core));

  /** It is spent at the end of the request, in the write that stores what it was exchanged for. */
  override consume(id: string): Promise<void> {
    stateOf(currentRequest()).redeemed = { model: this.model, id };
    return Promise.resolve();
  }
}

class RefreshTokens extends SingleUseTokens {
  override async find(id: string): Promise<AdapterPayload | undefined> {
    const [ctx, record] = [currentRequest(), await this.record(id)];
    if (!record) return undefined;
    if (ctx.oidc.route === 'token') await settleRefreshScope(this.core, ctx, record.payload);
    const mayRepeat = ctx.oidc.route !== 'introspection' && (await successorInGrace(this.core, ctx, id, record));
    return payloadOf(record, id, record.spent && !mayRepeat);
  }
}

/** Access tokens, of people and of applications. */
class AccessTokens extends StoredModel {
  constructor(
    core: Core,
    model: string,
    private readonly keys: TokenKeys,
  ) {
    super(core, model);
  }

  override async upsert(id: string, payload: AdapterPayload, seconds?: number): Promise<void> {
    const record = { ...toRecord(this.core, this.model, id, payload, seconds), epoch: await this.#ownerEpoch(payload) };
    stateOf(currentRequest()).issued.push(newRow(providerRecords, record));
  }

  override async find(id: string): Promise<AdapterPayload | undefined> {
    const ctx = currentRequest();
    const token = await (id.includes('.') ? findJwt(this.core, ctx, this.keys, this.model, id) : this.#findOpaque(id));
    return token && ctx.oidc.route === 'userinfo' ? asUserinfoToken(this.core, ctx, token) : token;
  }

  async #findOpaque(id: string): Promise<AdapterPayload | undefined> {
    const record = await this.record(id);
    if (!record || record.spent || record.epoch !== (await this.#ownerEpoch(record.payload))) return undefined;
    return { ...record.payload, jti: id };
  }

  async #ownerEpoch({ accountId, clientId }: AdapterPayload): Promise<number | undefined> {
    const application = accountId ? undefined : await applicationOf(this.core, currentRequest(), clientId);
    const decision = application && (await authorizeMachine(this.core, application));
    return decision && !decision.denial ? decision.epoch : undefined;
  }
}

class Interactions extends StoredModel {
  override async upsert(id: string, payload: AdapterPayload, seconds?: number): Promise<void> {
    // Untied from the session it began in, so that it survives a sign-in or sign-out in another tab.
    const record = toRecord(this.core, this.model, id, { ...payload, session: undefined }, seconds);
    await this.core.store.change(providerRecords, record.id, (stored) => ({
      save: stored?.spent ? undefined : { ...record, until: stored?.until ?? record.until },
      result: undefined,
    }));
  }

  override async find(id: string): Promise<AdapterPayload | undefined> {
    const payload = await super.find(id);
    return payload?.consumed ? undefined : payload;
  }

  override async destroy(id: string): Promise<void> {
    if (!(await spend(this.core, this.model, id)).first) throw new errors.SessionNotFound('it was already resumed');
  }
}

/**
 * A session only ties a cookie to a sign-in, whose id is its `uid`. A destroyed one stays as spent, so that a
 * request which was under way cannot save it back.
 */
class Sessions extends StoredModel {
  override async upsert(id: string, payload: AdapterPayload, seconds?: number): Promise<void> {
    if (!payload.accountId && !payload.state) return;
    const record = toRecord(
      this.core,
      this.model,
      id,
      { ...payload, authorizations: undefined, exp: undefined },
      seconds,
    );
    const written: unknown = JSON.parse(JSON.stringify(record.payload));
    await readerIfAny(this.core).store.change(providerRecords, record.id, (stored) => ({
      save: stored?.spent || isDeepStrictEqual(stored?.payload, written) ? undefined : record,
      result: undefined,
    }));
  }

  protected override record = (id: string) => super.record(id, readerIfAny(this.core));

  override async find(id: string): Promise<AdapterPayload | undefined> {
    const payload = await super.find(id);
    return payload && !payload.consumed ? merged(payload, { exp: epochSeconds(Date.now() + HOUR) }) : undefined;
  }
}

/** The ids of client assertions and proofs that were seen. The insert decides, since two reads can both miss. */
class Replays extends StoredModel {
  override async upsert(id: string, payload: AdapterPayload, seconds?: number): Promise<void> {
    await super.upsert(id, payload, seconds).catch((error: unknown) => {
      throw error instanceof DuplicateKey ? new errors.InvalidRequest('a JWT was used twice') : error;
    });
  }
}

class Grants extends StoredModel {
  override find = (id: string) => findGrant(this.core, currentRequest(), id);

  override destroy = (id: string) => destroyGrant(this.core, currentRequest(), id);
}

class Clients extends StoredModel {
  override async find(id: string): Promise<AdapterPayload | undefined> {
    const ctx = Provider.ctx;
    const application = await (ctx ? applicationOf(this.core, ctx, id) : findApplication(this.core, id));
    return application && clientMetadata(application);
  }
}

export function adapterFor(core: Core, keys: TokenKeys, model: string): Adapter {
  switch (model) {
    case 'AuthorizationCode':
      return new SingleUseTokens(core, model);
    case 'RefreshToken':
      return new RefreshTokens(core, model);
    case 'AccessToken':
    case 'ClientCredentials':
      return new AccessTokens(core, model, keys);
    case 'Interaction':
      return new Interactions(core, model);
    case 'Session':
      return new Sessions(core, model);
    case 'ReplayDetection':
      return new Replays(core, model);
    case 'Grant':
      return new Grants(core, model);
    case 'Client':
      return new Clients(core, model);
    default:
      return new StoredModel(core, model);
  }
}

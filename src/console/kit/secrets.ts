import type { WithKey } from '../../directory/model/principals.js';
import { aboutKey, openBatch, ownerOf } from '../../directory/people/kept-keys.js';
import { newId } from '../../kernel/ids.js';
import { text, type Text } from '../../kernel/text.js';
import { keptSecret, type KeptSecret } from '../../records/kept-secrets.js';
import type { Link } from '../../web/page.js';
import { seeOther } from '../../web/request.js';
import { renderConsole, type Visit } from './console.js';
import { pathOf } from './labels.js';

export const KEY_NOT_REPEATED = text(
  'No se asignó otra clave: este formulario ya se envió, o el registro cambió después de abrirlo.',
  'No other key was assigned: this form was already sent, or the record changed after it was opened.',
);

export const CONTINUE = text('Continuar', 'Continue');

type Secret = Pick<KeptSecret, 'user' | 'login' | 'hashDigest'> & { value: string };

export interface OnlyCopy {
  label: Text | string;
  value: string;
}

async function isKept({ core, actor }: Visit, batch: string, secrets: Secret[], onward: string): Promise<boolean> {
  const common = { owner: ownerOf(actor), batch, onward };
  try {
    await core.store.add(...secrets.map(({ value, ...whose }) => keptSecret(core, { ...common, ...whose }, value)));
    return (await openBatch(core, actor, batch)).items.length === secrets.length;
  } catch (error) {
    core.log.error({ err: error }, 'a new secret could not be kept');
    return false;
  }
}

/** Secrets of which no copy is kept, so that this reply alone shows them. */
export function showOnce(visit: Visit, secrets: OnlyCopy[], onward: string): void {
  renderConsole(visit, 'secrets', {
    title: text('Guarde esto ahora', 'Keep this now'),
    secrets,
    onward: { label: CONTINUE, href: onward },
    navigation: undefined,
    searchable: false,
  });
}

/**
 * The usual way that the console shows a secret: it is kept, and shown on a page that can be reloaded and returned to.
 * This reply shows it instead if it could not be read back, as when the store fails or the key is the reader's own.
 */
async function reveal(visit: Visit, batch: string, secrets: Secret[], onward: string): Promise<void> {
  if (await isKept(visit, batch, secrets, onward)) return seeOther(visit.ctx, `/console/keys/${batch}`);
  const copies = secrets.map(({ login, value }) => ({ label: login, value }));
  showOnce(visit, copies, onward);
}

/** `handoverPath` is where their handover is recorded, if that is not the usual page. */
export function showKeys(visit: Visit, assigned: WithKey[], handoverPath?: string): Promise<void> {
  const keys = assigned.flatMap(({ record, initialPassword: value }) => (value ? [{ record, value }] : []));
  const batch = newId();
  const [first, second] = keys;
  const usual = `${first && !second ? pathOf(first.record) : `/keys/${batch}`}/handover`;
  const secrets = keys.map(({ record, value }) => ({ ...aboutKey(record), value }));
  return reveal(visit, batch, secrets, `/console${handoverPath ?? usual}`);
}

export interface ClientSecret {
  clientId: string;
  value: string;
}

export const showSecret = (visit: Visit, { clientId, value }: ClientSecret, onward: Link): Promise<void> =>
  reveal(visit, newId(), [{ user: clientId, login: clientId, value }], onward.href);

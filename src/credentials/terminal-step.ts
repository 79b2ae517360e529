import type { Core } from '../core.js';
import { Refusal } from '../kernel/refusal.js';
import { text } from '../kernel/text.js';
import { parseTerminalCode, terminalLogin } from '../rules/terminal.js';
import { normalizeUsername } from '../rules/username.js';
import { attempts, type Visitor } from './attempt.js';
import { checkKey } from './check-key.js';
import { assertMayEnter, newAttempt } from './password-step.js';

export interface TerminalKey {
  entity: string;
  terminal: string;
  password: string;
  wantsNewKey: boolean;
}

/** The first step at a terminal, in a browser or through a gateway. A right key from its address starts the attempt `id`. */
export async function submitTerminalKey(core: Core, id: string, typed: TerminalKey, visitor: Visitor): Promise<void> {
  const { password, wantsNewKey } = typed;
  const [entity, code] = [normalizeUsername(typed.entity), parseTerminalCode(typed.terminal)];
  if (entity === '' || code === undefined || password === '') {
    const message = text(
      'Escriba el código de su entidad, los 3 dígitos de la terminal y la clave.',
      'Enter your entity’s code, the terminal’s 3 digits and the key.',
    );
    throw new Refusal('invalid', 'incomplete', message);
  }
  const login = terminalLogin(entity, code);
  const verified = await checkKey(core, {
    kind: 'sign_in.terminal_key',
    wayIn: 'terminal',
    login,
    password,
    origin: visitor,
  });
  if (!verified) {
    const { maxFailures } = core.policy.terminal;
    throw new Refusal(
      'unauthenticated',
      'invalid_credentials',
      text(
        `Los códigos o la clave no son correctos, o la dirección ${visitor.address} no es la de esa terminal. Tras ${maxFailures} claves incorrectas se bloquea, y su administrador debe pedir una nueva a la Cámara.`,
        `The codes or the key are not right, or the address ${visitor.address} is not that terminal’s. After ${maxFailures} wrong keys it is locked, and your administrator must ask the Cámara for a new one.`,
      ),
    );
  }
  await assertMayEnter(core, verified, visitor);
  const fresh = { ...newAttempt(core, id, verified), wantsNewKey };
  await core.store.change(attempts, id, () => ({ save: fresh, result: undefined }));
}

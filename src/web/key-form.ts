import type { Core } from '../core.js';
import { Refusal } from '../kernel/refusal.js';
import { text } from '../kernel/text.js';
import type { Principal } from '../rules/principal.js';
import type { Form } from './form.js';

/** Ties a form for changing a key to the person and the key that it was shown for. */
export const keyStamp = (core: Core, { id, credential }: Principal): string =>
  core.vault.mac('key-form', `${id}/${credential?.hash ?? ''}`);

export const isForCurrentKey = (core: Core, form: Form, holder: Principal): boolean =>
  form.get('stamp') === keyStamp(core, holder);

export const staleKeyForm = (): Refusal =>
  new Refusal(
    'conflict',
    'stale_form',
    text(
      'La contraseña ya se había cambiado, o el formulario era de otro usuario. Este envío no se procesó.',
      'The password had already been changed, or the form was for another user. This submission was not processed.',
    ),
  );

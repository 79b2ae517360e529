import type { Form } from './form.js';

/** The fields of the partials that prove and enrol a factor. */
export const proofFrom = (form: Form) => ({
  code: form.get('code'),
  passkey: form.get('passkey'),
  name: form.get('name'),
});

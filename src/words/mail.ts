import { text, type Text } from '../kernel/text.js';
import { labelOr, type Labels } from './labels.js';

/** By the id of each message. */
export const mailNames: Labels = {
  'audit-checkpoint': text('Punto de control de la auditoría', 'Audit checkpoint'),
  'dormancy-hold': text('Aviso de acceso detenido por falta de uso', 'Notice of access stopped for lack of use'),
  'dormancy-hold-list': text('Lista de accesos detenidos por falta de uso', 'List of access stopped for lack of use'),
  'dormancy-warning': text('Advertencia por falta de uso', 'Warning of lack of use'),
  'dormancy-warning-list': text('Lista de accesos sin uso', 'List of unused access'),
  'email-changed': text('Aviso de cambio de correo', 'Notice of a new e-mail address'),
  'factor-added': text('Aviso de segundo factor agregado', 'Notice of a second factor added'),
  'factor-codes-renewed': text('Aviso de códigos de respaldo nuevos', 'Notice of new recovery codes'),
  'factor-recovery-code-used': text('Aviso de código de respaldo usado', 'Notice of a recovery code used'),
  'factor-removed': text('Aviso de segundo factor retirado', 'Notice of a second factor removed'),
  'factor-reset': text('Aviso de retiro de los segundos factores', 'Notice that second factors were removed'),
  'factor-suspended': text('Aviso de aplicación autenticadora suspendida', 'Notice of a suspended authenticator app'),
  'functions-changed': text('Aviso de cambio de funciones', 'Notice of changed functions'),
  'key-assigned': text('Aviso de clave nueva', 'Notice of a new key'),
  'key-exposed': text('Aviso de clave expuesta', 'Notice of an exposed key'),
  'key-voided': text('Aviso de clave anulada', 'Notice of a voided key'),
  locked: text('Aviso de bloqueo por intentos', 'Notice of a lock'),
  'password-changed': text('Aviso de cambio de contraseña', 'Notice of a changed password'),
  'password-expiring': text('Aviso de vencimiento de la contraseña', 'Notice of an expiring password'),
  'recovery-link': text('Enlace de recuperación', 'Recovery link'),
  'request-decided': text('Decisión de una solicitud', 'Decision on a request'),
  'request-endorsed': text('Solicitud que espera la segunda aprobación', 'Request awaiting a second approval'),
  'request-filed': text('Solicitud nueva', 'New request'),
  'request-withdrawn': text('Solicitud retirada', 'Request withdrawn'),
  'scim-administrator-back': text('Aviso de administrador reactivado', 'Notice of a reactivated administrator'),
  'scim-administrator-left': text('Aviso de Anexo 10 pendiente', 'Notice that an Anexo 10 is due'),
  'scim-email-waiting': text('Correo nuevo por aprobar', 'New address to approve'),
  'scim-silent': text('Aviso de directorio en silencio', 'Notice of a silent directory'),
  'scim-stopped': text('Aviso de conexión del directorio detenida', 'Notice of a stopped directory connection'),
  'scim-token-expiring': text('Aviso de vencimiento del token del directorio', 'Notice of an expiring directory token'),
  'review-changed': text('Cambio del plazo de una revisión de accesos', 'New terms of an access review'),
  'review-closed': text('Cierre de una revisión de accesos', 'Closing of an access review'),
  'review-hold': text(
    'Aviso de acceso detenido por una revisión vencida',
    'Notice of access held by an overdue review',
  ),
  'review-late': text('Accesos por decidir después del plazo', 'Access to decide after the last day'),
  'review-opened': text('Apertura de una revisión de accesos', 'Opening of an access review'),
  'review-overdue': text('Revisión de accesos vencida', 'Overdue access review'),
  'review-reminder': text('Recordatorio de una revisión de accesos', 'Reminder of an access review'),
  'sign-in-code': text('Código de ingreso', 'Sign-in code'),
  'terminal-locked': text('Aviso de terminal bloqueada', 'Notice of a locked terminal'),
};

export const describeMail = (message: string): Text => labelOr(mailNames, message);

/** By the name of each kind of job in the outbox. */
export const jobNames: Labels = {
  'address-review': text('Anulación de correos a una dirección anterior', 'Withdrawal of mail to an earlier address'),
  'entity-date': text('Fecha programada de una entidad', 'An entity’s scheduled date'),
  'link-mail': text('Correo', 'Mail'),
  'logout-notice': text('Aviso de cierre de sesión', 'Logout notice'),
  mail: text('Correo', 'Mail'),
  'profile-edit': text('Avisos del cambio de un perfil', 'Notices of a profile’s change'),
  roster: text('Importación de un archivo', 'Import of a roster'),
  'sign-in-review': text('Cierre de sesiones que perdieron el acceso', 'Ending of sign-ins that lost access'),
  'terminal-lock': text('Aviso de terminal bloqueada', 'Notice of a locked terminal'),
  'urgent-mail': text('Correo', 'Mail'),
};

export const describeJob = (kind: string): Text => labelOr(jobNames, kind);

import { bsToKJob } from '../fit';

export default bsToKJob(1e6, true);
